# Events, each with a name, a company in charge, a venue and a time.
# After section 2 of Philipp Skavantzos and Sebastian Link, "Normalizing Property Graphs" (PVLDB 16(11), 2023).
#
# A dependency ignores a node that lacks any property it names. Unlike uniqueness it allows copies,
# as long as they agree.
version: 1
constraints:
  # The paper's sigma 1.
  - name: event-company-and-time
    kind: unique
    labels: [Event]
    properties: [company, time]
    description: A company runs one event at a time.

  # Sigma 2. The company is repeated on every date of an event: the redundancy that normalizing removes.
  - name: event-name-gives-company
    kind: dependency
    labels: [Event]
    from: [name]
    to: [company]
    description: One company is in charge of all events of one name.

  # Sigma 3.
  - name: event-name-and-time-give-venue
    kind: dependency
    labels: [Event]
    from: [name, time]
    to: [venue]
    description: An event is in one place at a time.

  # Sigma 4.
  - name: event-time-and-venue-give-name
    kind: dependency
    labels: [Event]
    from: [time, venue]
    to: [name]
    description: A venue hosts one event at a time.

  # Sigma c. A second label and `whenPresent` keep it away from events that are still being planned.
  - name: confirmed-event-has-one-time
    kind: dependency
    labels: [Event, Confirmed]
    from: [name, company]
    to: [time]
    whenPresent: [venue]
    description: Once it is confirmed and has a venue, a company's event has a single time.
