%YAML 1.1
---
# Offers a serial port as tcp://this-host:10001. There is no login, so let only the bridge reach the port.
connection: &line1
  accepter: tcp,10001
  connector: serialdev,/dev/sign-line1,19200e81,local
  options:
    # A bridge that reconnects replaces its own dead connection.
    kickolduser: true
    chardelay: false
