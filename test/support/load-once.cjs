// Jest would load a large library anew for each test file, and run it slowly in its sandbox.
exports.process = (_source, path) => ({ code: `module.exports = requireOutside(${JSON.stringify(path)});` });
