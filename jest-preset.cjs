// For projects that test their own tables: `"jest": { "preset": "sluice" }`.
module.exports = {
  testTimeout: 60_000,
  modulePathIgnorePatterns: ['<rootDir>/cdk.out/'],
  transform: { '\\.ts$': require.resolve('./jest-transform.cjs') },
};
