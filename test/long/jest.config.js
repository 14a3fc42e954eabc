import base from '../../jest.config.js';

export default {
  ...base,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/long/*.test.ts'],
  testPathIgnorePatterns: [],
  testTimeout: 1_200_000,
};
