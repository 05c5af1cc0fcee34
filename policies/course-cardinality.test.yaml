version: 1
cases:
  - name: a course needs a teacher
    graph: (:Course), (:Course)-[:TAUGHT_BY]->(:Professor)
    violations: { course-teachers: 1 }

  - name: moving a course can overload a student, and is undone
    graph: |
      (s:Student)-[:ENROLLS]->(a:Course)-[:HELD_IN]->(spring:Semester), (a)-[:TAUGHT_BY]->(p:Professor),
      (s)-[:ENROLLS]->(b:Course)-[:HELD_IN]->(spring), (b)-[:TAUGHT_BY]->(p),
      (s)-[:ENROLLS]->(c:Course)-[:HELD_IN]->(spring), (c)-[:TAUGHT_BY]->(p),
      (s)-[:ENROLLS]->(d:Course)-[held:HELD_IN]->(autumn:Semester), (d)-[:TAUGHT_BY]->(p)
    transactions:
      - write: (d)-[:HELD_IN]->(spring)
        delete: held
    actions: [undo applied]
    violations: {}

  - name: six withdrawals in a day are one too many
    graph: |
      (c:Client)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day:Day), (c)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day),
      (c)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day), (c)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day),
      (c)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day), (c)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day)
    violations: { daily-withdrawals: 1 }
