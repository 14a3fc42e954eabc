const { TestEnvironment } = require('jest-environment-node');

/** Lets the modules that `load-once.cjs` stands in for be loaded outside the sandbox, and see its variables. */
module.exports = class extends TestEnvironment {
  variables = { ...process.env };

  // The setup files run before `setup()` does.
  constructor(...options) {
    super(...options);
    this.global.requireOutside = require;
    this.global.process.env = process.env;
  }

  async teardown() {
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, this.variables);
    await super.teardown();
  }
};
