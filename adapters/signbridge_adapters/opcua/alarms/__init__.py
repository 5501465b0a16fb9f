"""Alarms & Conditions, OPC 10000-9. The service is imported only with `alarms: true`.

    AlarmService          starts the parts, and gives each new state to the subscribers
      StandingConditions  follows the hub, and has a `Condition` for each alarm that stands
      ConditionNodes      describes a condition's nodes when a client asks for one
      ConditionMethods    Acknowledge and ConditionRefresh

A message that does not stand takes no memory here.
"""
