# People who both act and direct, in Neo4j's `recommendations` movie graph.
# After the running example of Philipp Skavantzos, Kaiqi Zhao and Sebastian Link,
# "Uniqueness Constraints on Property Graphs" (CAiSE 2021).
#
# `whenPresent` narrows a constraint to the nodes that have those properties, without comparing their values.
# That lets a rule hold on the well-documented part of a graph while the rest is still dirty.
version: 1
constraints:
  - name: actor-director-tmdb-id
    kind: unique
    labels: [Actor, Director]
    properties: [tmdbId]
    action: reject
    description: No two actor-directors have one TMDB id.

  # The name alone is not unique in that graph: one person was entered twice, once without a birthplace.
  - name: actor-director-name
    kind: unique
    labels: [Actor, Director]
    properties: [name]
    whenPresent: [bornIn]
    action: reject
    description: Among actor-directors whose birthplace is known, the name is unique.

  # Weaker than the rule above, which implies it: two spellings of one birthplace get past this one.
  - name: actor-director-name-and-birthplace
    kind: unique
    labels: [Actor, Director]
    properties: [name, bornIn]
    severity: warning
    description: No two actor-directors have both the same name and the same birthplace.
