// The floor: reads a file of JSON lines as fast as Node can, and prints the milliseconds and the records.
import { createReadStream } from "node:fs";

const began = performance.now();
let [rest, records] = ["", 0];
for await (const chunk of createReadStream(process.argv[2], { encoding: "utf8", highWaterMark: 1 << 18 })) {
  const lines = (rest + chunk).split("\n");
  rest = lines.pop();
  for (const line of lines) if (JSON.parse(line).event) records++;
}
console.log(JSON.stringify({ milliseconds: performance.now() - began, records }));
