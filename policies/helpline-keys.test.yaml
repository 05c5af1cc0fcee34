version: 1
cases:
  - name: a shared name is fine, and a shared name and phone is undone
    graph: "(a:Helpline {no: 1, name: 'Kim', phone: '0900'})"
    transactions:
      - write: "(b:Helpline {no: 2, name: 'Kim', phone: '0901'})"
      - write: "(b {phone: '0900'})"
    actions: [undo applied]
    has: "(:Helpline {no: 2, phone: '0901'})"
    violations: {}

  - name: joining the second desk needs an email
    graph: "(a:Helpline:Complaints {no: 1, name: 'Kim', phone: '0900'})"
    violations: { complaints-name-and-email: 1, both-desks-number-and-email: 1 }

  - name: a staff number cannot be taken away
    graph: "(a:Helpline {no: 1, name: 'Kim', phone: '0900'})"
    transactions:
      - remove: a.no
    actions: [undo applied]
    violations: {}
