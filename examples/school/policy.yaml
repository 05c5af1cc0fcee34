version: 1
constraints:
  - name: student-number
    kind: key
    labels: Student
    properties: number
    action: reject

  - name: zip-gives-city
    kind: dependency
    labels: Student
    from: zip
    to: city
    action: repair
    repair: { keep: majority }
