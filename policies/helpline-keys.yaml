# Staff of a helpline and a complaints desk, some of whom work for both.
# After the running example of Sebastian Link, "Neo4j Keys".
#
# A key fails in two ways: a node lacks one of its properties (`missing`), or two nodes agree on all of them
# (`duplicate`). Because of the first, adding a property to a key can break it.
version: 1
constraints:
  - name: helpline-number
    kind: key
    labels: [Helpline]
    properties: [no]
    action: reject
    description: A staff number identifies a member of the helpline.

  - name: helpline-name-and-phone
    kind: key
    labels: [Helpline]
    properties: [name, phone]
    action: reject
    description: Helpline staff may share a name or a phone, but not both.

  - name: complaints-name-and-email
    kind: key
    labels: [Complaints]
    properties: [name, email]
    action: reject
    description: Complaints staff may share a name or a mailbox, but not both.

  # With several labels, a key covers only the nodes that have them all.
  # This one follows from the first and the third, and is here to show the form.
  - name: both-desks-number-and-email
    kind: key
    labels: [Helpline, Complaints]
    properties: [no, email]
    description: Staff number and email identify those who work at both desks.
