// The floor for start-up: the columns that the people policy needs, streamed over the driver and dropped.
// It is plain JavaScript, so that it starts as the built CLI does.
import neo4j from "neo4j-driver";

const SCANS = [
  "MATCH (n:Person) RETURN elementId(n), n.email, n.zip, n.city",
  "MATCH (n:Course) RETURN elementId(n)",
  "MATCH (n:Semester) RETURN elementId(n)",
  "MATCH (a)-[r:ENROLLS]->(b) RETURN elementId(r), elementId(a), elementId(b)",
  "MATCH (a)-[r:HELD_IN]->(b) RETURN elementId(r), elementId(a), elementId(b)",
];

const driver = neo4j.driver(process.argv[2], undefined, { telemetryDisabled: true });
const session = driver.session({ fetchSize: 20_000 });
let rows = 0;
for (const scan of SCANS) {
  await new Promise((onCompleted, onError) =>
    session.run(scan).subscribe({ onNext: () => rows++, onCompleted, onError }),
  );
}
console.log(rows);
await driver.close();
