import { startMissingServers } from "../integration-tests/fixture/shared.js";

// Not the real environment, which may still name the servers of an earlier run.
const addresses: NodeJS.ProcessEnv = {};

console.error("Starting Neo4j and Kafka. The first run downloads them.");
const stop = await startMissingServers(addresses);
for (const [name, address] of Object.entries(addresses)) console.log(`export ${name}=${address}`);
console.error(`Ready. To stop them, press Ctrl-C or run: kill ${process.pid}`);

// Signal handlers do not keep Node running, and neither do containers.
const keepAlive = setInterval(() => {}, 3_600_000);
await new Promise((resolve) => {
  process.on("SIGINT", resolve);
  process.on("SIGTERM", resolve);
});
clearInterval(keepAlive);
await stop();
