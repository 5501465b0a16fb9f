# What the halls share.
mqtt: {url: "mqtt://mosquitto:1883", username: bridge, password: "${BRIDGE_PASSWORD}"}
opcua: {listen: "0.0.0.0:4840", hostnames: ["${PUBLIC_NAME}"]}
web: {listen: "0.0.0.0:8080", hostnames: ["${PUBLIC_NAME}"]}
users:
  admin: {role: admin, password_hash: "${ADMIN_HASH}"}
