version: 1
cases:
  - name: an event may have two dates, until both are confirmed
    graph: |
      (:Event:Confirmed {name: 'Fair', company: 'Mill', venue: 'Hall', time: 1}),
      (second:Event {name: 'Fair', company: 'Mill', venue: 'Hall', time: 2})
    transactions:
      - write: (second:Confirmed)
    violations: { confirmed-event-has-one-time: 1 }

  - name: one event under two companies, in two places
    graph: |
      (:Event {name: 'Fair', company: 'Mill', venue: 'Hall', time: 1}),
      (:Event {name: 'Fair', company: 'Farm', venue: 'Barn', time: 1})
    violations: { event-name-gives-company: 1, event-name-and-time-give-venue: 1 }

  - name: a double booking
    graph: |
      (:Event {name: 'Fair', company: 'Mill', venue: 'Hall', time: 1}),
      (:Event {name: 'Ball', company: 'Mill', venue: 'Hall', time: 1})
    violations: { event-company-and-time: 1, event-time-and-venue-give-name: 1 }
