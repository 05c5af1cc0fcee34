version: 1
cases:
  - name: a namesake with no birthplace is let be, until one is given
    graph: "(a:Actor:Director {tmdbId: 1, name: 'Kim', bornIn: 'Oslo'}), (b:Actor:Director {tmdbId: 2, name: 'Kim'})"
    transactions:
      - write: "(b {bornIn: 'Turku'})"
    actions: [undo applied]
    violations: {}

  - name: only those with both labels count
    graph: |
      (:Actor:Director {tmdbId: 1, name: 'Kim', bornIn: 'Oslo'}),
      (:Actor:Director {tmdbId: 1, name: 'Kim', bornIn: 'Oslo'}),
      (:Actor {tmdbId: 2, name: 'Lee', bornIn: 'Oslo'}),
      (:Actor {tmdbId: 2, name: 'Lee', bornIn: 'Oslo'})
    violations: { actor-director-tmdb-id: 1, actor-director-name: 1, actor-director-name-and-birthplace: 1 }
