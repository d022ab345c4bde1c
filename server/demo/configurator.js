// A sample parameter configuration tool. Souk shows it in a frame.
"use strict";
// A tool on a host of its own names its marketplace here.
const marketplace = location.origin;
const form = document.querySelector("form");
let parameters = [];

const send = message => parent.postMessage(JSON.stringify(message), marketplace);

function inputFor(p) {
  const options = p.valueType === "BOOLEAN" ? [{ id: "true", description: "Yes" }, { id: "false", description: "No" }] : p.options;
  const input = document.createElement(options ? "select" : "input");
  options?.forEach(option => input.add(new Option(option.description, option.id)));
  input.setAttribute("aria-invalid", p.valueError);
  return Object.assign(input, { name: p.id, value: p.value, disabled: p.readonly });
}

addEventListener("message", event => {
  if (event.source !== parent || event.origin !== marketplace) return;
  const message = JSON.parse(event.data);
  if (message.messageType !== "CONFIG_REQUEST") return;
  parameters = message.parameters;
  document.getElementById("fields").replaceChildren(...parameters.map(p => {
    const label = document.createElement("label");
    label.append(p.description, inputFor(p));
    return label;
  }));
});

form.addEventListener("submit", event => {
  event.preventDefault();
  const values = parameters.map(p => ({ ...p, value: form.elements.namedItem(p.id).value }));
  send({ messageType: "CONFIG_RESPONSE", responseCode: "CONFIGURATION_FINISHED", parameters: values });
});
document.getElementById("cancel").addEventListener("click", () => send({ messageType: "CONFIG_RESPONSE", responseCode: "CONFIGURATION_CANCELED" }));

send({ messageType: "INIT_MESSAGE", screenWidth: 480, screenHeight: 260 });
