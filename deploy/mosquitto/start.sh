#!/bin/sh
# Makes the broker's logins from the environment, then starts it.
set -eu
passwords=/mosquitto/data/passwords
rm -f "$passwords"
(umask 077 && printf 'bridge:%s\nflows:%s\n' "$BRIDGE_PASSWORD" "$FLOWS_PASSWORD" >"$passwords")
mosquitto_passwd -U "$passwords"
chown -R mosquitto:mosquitto /mosquitto/data
exec mosquitto -c /mosquitto/config/mosquitto.conf
