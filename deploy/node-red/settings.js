// Node-RED's editor, with one login: admin and NODE_RED_PASSWORD.
const { createHash, timingSafeEqual } = require("node:crypto");

const digest = (text) => createHash("sha256").update(text).digest();
const secret = digest(process.env.NODE_RED_PASSWORD);
const find = (name) => (name === "admin" ? { username: name, permissions: "*" } : null);

module.exports = {
  flowFile: "flows.json",
  adminAuth: {
    type: "credentials",
    users: async (name) => find(name),
    authenticate: async (name, password) => (timingSafeEqual(digest(password), secret) ? find(name) : null),
  },
};
