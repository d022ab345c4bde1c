"""Calls the entitlement and access services, and leaves out every field that has a default."""

import os

import requests
import zeep

session = requests.Session()
session.trust_env = False
session.verify = os.environ["SOUK_CA_FILE"]
session.auth = (os.environ["SOUK_USER"], os.environ["SOUK_PASSWORD"])


def service(name):
    return zeep.Client(f"{os.environ['SOUK_SERVER']}/{name}/BASIC?wsdl", transport=zeep.Transport(session=session)).service


entitlements = service("EntitlementService")
entitlements.createEntitlementApplication({"applicationId": "wiki"})
entitlements.changeEntitlements(
    "wiki",
    put={
        "roles": [{"name": "reader"}],
        "permissions": [{"role": "reader", "resource": "/"}],
        "assignments": [{"role": "reader", "user": "joe"}],
    },
    options={"comment": "First model"},
)
print("roles:", entitlements.getEntitlements("wiki", {"kinds": ["ROLES"]}).total)
print(service("EntitlementDecisionService").getEntitlementDecision("wiki", {"subject": "joe", "resource": "/home"}).outcome)

service("AccessPolicyService").applyAccessPolicies(
    [{"name": "desks", "when": "false", "item": "desk"}, {"name": "phones", "when": "true", "item": "phone", "optional": True}]
)
print("offers:", *(offer.policy for offer in service("AccessRequestService").getAccessOffers()))
