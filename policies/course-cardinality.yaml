# Courses at a university, and cash withdrawals at a bank.
# After Martina Šestak, Marjan Heričko, Tatjana Welzer Družovec and Muhamed Turkanović, "Applying k-vertex
# cardinality constraints on a Neo4j graph database" (Future Generation Computer Systems, 2020).
#
# What is counted is the path's first relationship. On a longer path there is one count for each pair of
# first and last node; `per` names other nodes to count by, and `per: []` gives one total.
version: 1
constraints:
  # The paper's BR1.
  - name: course-size
    kind: cardinality
    path: (course:Course)-[:ENROLLED_BY]->(:Student)
    max: 150
    action: reject
    description: A course has room for 150 students.

  # BR2. Only the end of a transaction is judged, so create a course and its teacher together.
  - name: course-teachers
    kind: cardinality
    path: (course:Course)-[:TAUGHT_BY]->(:Professor)
    min: 1
    max: 2
    description: A course has one teacher or two.

  # BR3.
  - name: teaching-load
    kind: cardinality
    path: (professor:Professor)-[:TEACHES]->(:Course)-[:HELD_IN]->(semester:Semester)
    max: 2
    action: reject
    description: A professor teaches no more than two courses in a semester.

  # BR4. Moving a course to another semester can break it, though no enrolment changes.
  - name: study-load
    kind: cardinality
    path: (student:Student)-[:ENROLLS]->(:Course)-[:HELD_IN]->(semester:Semester)
    max: 3
    action: reject
    description: A student takes no more than three courses in a semester.

  # No two one-step rules can say this: it limits neither a client's withdrawals nor a day's.
  - name: daily-withdrawals
    kind: cardinality
    path: (client:Client)-[:MAKES]->(:Withdrawal)-[:IN_DAY]->(day:Day)
    max: 5
    action: reject
    description: A client withdraws cash no more than five times a day.
