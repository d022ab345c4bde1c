"use strict";

const { souk, application, antiForgery } = document.querySelector("main").dataset;

// The token is kept in memory only.
let token;

// A browser that blocks third-party cookies brings a ticket back from Souk.
const ticket = new URLSearchParams(location.hash.slice(1)).get("souk_session");
if (ticket) {
  sessionStorage.setItem("souk_session", ticket);
  history.replaceState(null, "", location.pathname + location.search);
}

async function newToken() {
  const response = await fetch("/token", { method: "POST", headers: { "X-Anti-Forgery": antiForgery } });
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}

// read returns a resource of Souk's API. It replaces a token that no longer holds, once.
async function read(path, mayRetry = true) {
  token ??= await newToken();
  const response = await fetch(`${souk}/api/partner/v1/${path}`, {
    credentials: "include",
    headers: { Authorization: `Bearer ${token}`, "Souk-Session": sessionStorage.getItem("souk_session") ?? "" },
  });
  const body = await response.json();
  if (response.ok) return body;
  if (mayRetry && ["token_expired", "token_invalid", "token_revoked"].includes(body.error)) {
    token = undefined;
    return read(path, false);
  }
  throw Object.assign(new Error(body.message), { code: body.error });
}

// Only those who manage a subscription may see its usage and bill.
function unlessForbidden(error) {
  if (error.code !== "forbidden") throw error;
}

async function showSubscription({ key, id, serviceId }) {
  const [used, preview] = await Promise.all(["usage", "bill-preview"].map((part) => read(`subscriptions/${key}/${part}`).catch(unlessForbidden)));
  const events = used?.usage.reduce((sum, day) => sum + day.count, 0);
  const row = document.querySelector("tbody").insertRow();
  for (const text of [id, serviceId, events, preview?.bill && `${preview.bill.gross} ${preview.bill.currency}`]) {
    row.insertCell().textContent = text ?? "–";
  }
}

async function show() {
  const profile = await read("profile");
  const { subscriptions } = await read("subscriptions");
  for (const subscription of subscriptions) await showSubscription(subscription);
  document.querySelector("table").hidden = subscriptions.length === 0;
  return `Souk knows you as ${profile.email}.${subscriptions.length ? "" : " You have no subscription with us."}`;
}

function explain(error) {
  if (error.code === "login_required") {
    const link = document.querySelector("#connect");
    link.href = `${souk}/partner/connect?${new URLSearchParams({ application, return: location.href })}`;
    link.hidden = false;
    return "This page needs your Souk login.";
  }
  // A browser does not tell a script why a request to another site failed.
  if (error instanceof TypeError) return `Souk cannot be reached, or the application lacks the origin ${location.origin}.`;
  return error.code ? `Souk refused (${error.code}): ${error.message}.` : error.message;
}

show().catch(explain).then((text) => (document.querySelector("#status").textContent = text));
