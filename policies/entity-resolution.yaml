# Entity resolution: find the records that stand for one thing, then link them or merge them.
# After section 6 of Larissa C. Shimomura and others, "GGDs: Graph Generating Dependencies" (arXiv:2004.10247), where
# the source of a rule has a part from each data source and the target is the resolved graph. The schema and the bounds
# are ours, and so is using a merge for this.
#
# Read the plan first:  graphwarden repair -p policies/entity-resolution.yaml -g graph.jsonl
# Every rule here has an index or a relationship between its parts, so none compares all pairs (docs/similarity.md).
version: 1
constraints:
  # Linking loses nothing, so it suits evidence that can be wrong. As in the paper's Example 5.
  - name: link-contact-to-member
    kind: ggd
    match: (contact:Contact), (member:Member)
    where:
      - contact.born = member.born
      - levenshtein(toLower(contact.name), toLower(member.name)) <= 2
    require: (contact)-[:SAME_AS]->(member)
    action: repair
    description: A contact and a member with one birth date and nearly one name are the same person.

  # A link can be the evidence for the next one: so loose a match is safe only between the homes of one person.
  - name: link-homes-of-one-person
    kind: ggd
    match: (a:Address)<-[:LIVES_AT]-(:Contact)-[:SAME_AS]->(:Member)-[:LIVES_AT]->(b:Address)
    where: [a <> b, "jaccard(toLower(a.street), toLower(b.street)) <= 0.5"]
    require: (a)-[:SAME_AS]->(b)
    action: repair
    description: Two addresses of one person that share half their words are the same address.

  # One new node stands for both records and holds what they agree on. As in the paper's Example 6.
  - name: one-identity-for-linked-records
    kind: ggd
    match: (contact:Contact)-[:SAME_AS]->(member:Member)
    require: (contact)<-[:KNOWN_AS]-(identity:Identity)-[:KNOWN_AS]->(member)
    ensure: identity.born = member.born
    action: repair
    description: Each linked pair of records has a node that joins them.

  # Merging deletes a node, so it needs `allowMerge` and strong evidence. The node that stays takes over the other's
  # relationships and the properties that it lacks; the action record lists the values that were dropped.
  - name: merge-shops-at-one-place
    kind: ggd
    match: (a:Shop), (b:Shop)
    where:
      - haversine(a.location, b.location) <= 25
      - levenshtein(toLower(a.name), toLower(b.name)) <= 1
    ensure: a = b
    allowMerge: true
    action: repair
    description: Shops within 25 metres of each other, with one name but for a typo, are one shop.
