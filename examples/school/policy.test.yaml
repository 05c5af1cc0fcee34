version: 1
cases:
  - name: a taken number is refused
    graph: "(:Student {number: 1})"
    transactions:
      - write: "(:Student {number: 1})"
    actions: [undo applied]
    violations: {}
