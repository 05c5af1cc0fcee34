version: 1
cases:
  - name: a link leads to the next, and to a node for both records
    graph: |
      (:Contact {name: 'Kim Lund', born: date('1990-01-02')})-[:LIVES_AT]->(:Address {street: '4 Mill Lane'}),
      (:Member {name: 'kim lundh', born: date('1990-01-02')})-[:LIVES_AT]->(:Address {street: 'Mill Lane'})
    repair: true
    has:
      - (:Address)-[:SAME_AS]->(:Address)
      - "(:Contact)<-[:KNOWN_AS]-(:Identity {born: date('1990-01-02')})-[:KNOWN_AS]->(:Member)"
    violations: {}

  - name: a shop entered twice is merged, and its namesake across town is not
    graph: |
      (:Shop {name: 'Bakery', location: point({longitude: 10.75, latitude: 59.91})}),
      (:Shop {name: 'Bakery', far: true, location: point({longitude: 10.8, latitude: 59.91})})
    transactions:
      - write: "(:Shop {name: 'bakry', phone: '0900', location: point({longitude: 10.7501, latitude: 59.91})})"
    actions: [repair applied]
    has: ["(:Shop {name: 'Bakery', phone: '0900'})", "(:Shop {far: true})"]
    lacks: "(:Shop {name: 'bakry'})"
    violations: {}
