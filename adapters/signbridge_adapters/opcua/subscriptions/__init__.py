"""Subscriptions and monitored items, OPC 10000-4, sections 5.13 and 5.14.

    Publisher               one for each session: its subscriptions, and the Publish requests that wait
      Subscription          the publishing timer, the sequence numbers and the messages for Republish
        MonitoredItems      the items of one subscription, and their triggering links
          DataItem          a queue of the values of one attribute
          EventItem         a queue of the events that pass an `EventFilter`
            AlarmQueue      the same for alarms, with ConditionRefresh
    ItemIndex               one for the server: which items want to hear of which node

A change or a `ServerEvent` goes through the `ItemIndex` into the queues of the items. When the timer of a
subscription finds something to report, the subscription is due. The publisher then gives it the next
Publish request. Nothing here waits or does I/O, and time comes from the bridge's clock.
"""
