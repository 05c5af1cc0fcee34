// The floor for a topic: parses so many records, and prints the milliseconds since it joined its group.
// It is plain JavaScript, so that it runs as the built CLI does.
import kafkajs from "kafkajs";

const [broker, topic, count] = process.argv.slice(2);
const kafka = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING });
const consumer = kafka.consumer({ groupId: `${topic}-bare-${process.pid}` });
let [began, left] = [0, Number(count)];
consumer.on(consumer.events.GROUP_JOIN, () => {
  began = performance.now();
});
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
await consumer.run({
  autoCommit: false,
  async eachBatch({ batch }) {
    for (const { value } of batch.messages) if (JSON.parse(value.toString()).event) left--;
    if (left === 0) process.stdout.write(String(performance.now() - began), () => process.exit());
  },
});
