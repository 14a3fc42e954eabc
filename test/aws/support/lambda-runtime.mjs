// Plays Lambda's part for one function: loads its handler from the working folder, and answers events in turn.
const [file, name] = process.env._HANDLER.split('.');
const handler = (await import(`${process.cwd()}/${file}.mjs`))[name];

process.on('message', (event) =>
  handler(event, { awsRequestId: crypto.randomUUID(), getRemainingTimeInMillis: () => 900_000 }).then(
    (result) => process.send({ result: result ?? null, node: process.version }),
    ({ name, message }) => process.send({ error: { name, message } }),
  ),
);
