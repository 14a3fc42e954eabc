const ESM_ONLY = [
  '@middy',
  'p-map',
  'p-limit',
  'yocto-queue',
  'string-width',
  'strip-ansi',
  'ansi-regex',
  'get-east-asian-width',
];

export default {
  roots: ['<rootDir>/test', '<rootDir>/lib', '<rootDir>/functions'],
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  testPathIgnorePatterns: ['<rootDir>/test/aws/', '<rootDir>/test/long/'],
  testTimeout: 120_000,
  maxWorkers: 2,
  setupFiles: ['<rootDir>/test/support/offline.ts'],
  transform: { '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  transformIgnorePatterns: [`/node_modules/(?!(${ESM_ONLY.join('|')})/)`],
  moduleNameMapper: {
    '^(\\.{1,2}/.*)\\.js$': ['$1.ts', '$1.js'],
    '^@middy/core$': '<rootDir>/node_modules/@middy/core/index.js',
  },
  collectCoverageFrom: ['{lib,functions}/**/*.ts', '!**/*.d.ts'],
  coverageThreshold: { global: { lines: 90 } },
  coverageReporters: ['text-summary', 'json-summary'],
};
