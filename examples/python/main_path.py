#!/usr/bin/env python3
"""From an empty server to a bill, with zeep: publish, subscribe, meter, bill.

    SOUK_ADMIN_PASSWORD=... souk serve --test-clock --allow-outbound 127.0.0.0/8
    SOUK_PASSWORD=... python3 examples/python/main_path.py

It plays every party: the operator, a supplier with its provisioning service,
and a customer. It reads the customer's password from the server's mail folder.
"""

import email
import email.policy
import os
import re
import time
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import requests
import zeep
from lxml import etree

from provisioning import ProvisioningService

SERVER = os.environ.get("SOUK_SERVER", "https://127.0.0.1:8081")
DATA = Path(os.environ.get("SOUK_DATA", "souk-data"))
CA_FILE = os.environ.get("SOUK_CA_FILE", str(DATA / "certs" / "ca.pem"))
BILL_SCHEMA = Path(__file__).resolve().parents[2] / "xsd" / "BillingResult.xsd"

NEW = {"key": 0, "version": 0}  # marks an object that is not stored yet

TECHNICAL_SERVICE = """<?xml version="1.0" encoding="UTF-8"?>
<tns:TechnicalServices xmlns:tns="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
  <tns:TechnicalService id="Notes" accessType="LOGIN" provisioningUrl="{url}"
      baseUrl="https://notes.example" loginPath="/login">
    <LocalizedDescription locale="en">Shared notebooks</LocalizedDescription>
    <Event id="EXPORT"><LocalizedDescription locale="en">Export of a notebook</LocalizedDescription></Event>
  </tns:TechnicalService>
</tns:TechnicalServices>"""


class Login:
    """One user's clients: login.AccountService.getOrganizationData()."""

    def __init__(self, user, password):
        self.session = requests.Session()
        self.session.trust_env = False  # else REQUESTS_CA_BUNDLE would override the next line
        self.session.verify = CA_FILE
        self.session.auth = (str(user), password)

    def __getattr__(self, service):
        client = zeep.Client(f"{SERVER}/{service}/BASIC?wsdl", transport=zeep.Transport(session=self.session))
        setattr(self, service, client.service)
        return client.service


def instant(text):
    return datetime.fromisoformat(text + "T00:00:00+00:00")


def millis(text):
    return int(instant(text).timestamp() * 1000)


def organization(name):
    return {**NEW, "name": name, "email": f"office@{name}.example", "address": "1 Market Street", "phone": "+49 30 0",
            "url": f"https://{name}.example", "locale": "en", "domicileCountry": "DE", "imageDefined": False}


def user(user_id):
    return {**NEW, "userId": user_id, "EMail": f"{user_id}@example.com", "locale": "en", "remoteLdapActive": False}


def mailed_login(address):
    """Waits for the mail "Account created" and returns its user key and password."""
    for _ in range(600):
        for path in (DATA / "mail").glob("*.eml"):
            mail = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
            if address in mail["To"] and mail["Subject"] == "Account created":
                text = mail.get_content()
                return re.search(r"Web service access:\s*(\S+)", text)[1], re.search(r"password is:\s*(\S+)", text)[1]
        time.sleep(0.1)
    raise SystemExit(f"no mail to {address} in {DATA / 'mail'}")


def set_up_platform(operator):
    operator.PlatformService.addCurrency("EUR")
    created = operator.OperatorService.createOrganization({
        "organization": organization("lantern"), "administrator": user("seller"), "password": "seller's password",
        "roles": ["SUPPLIER", "TECHNOLOGY_PROVIDER"]})
    marketplace = operator.MarketplaceService.createMarketplace({
        **NEW, "name": "Lantern Market", "owningOrganizationId": created.organizationId, "open": True,
        "categoriesEnabled": True, "reviewEnabled": True, "socialBookmarkEnabled": True, "taggingEnabled": True})
    return Login(created.userKey, "seller's password"), marketplace


def publish(supplier, marketplace, provisioning_url):
    invoice = supplier.AccountService.getAvailablePaymentTypesForOrganization()
    supplier.AccountService.savePaymentConfiguration(defaultConfiguration=invoice, defaultServiceConfiguration=invoice)

    catalog = supplier.ServiceProvisioningService
    catalog.importTechnicalServices(TECHNICAL_SERVICE.format(url=provisioning_url).encode())
    technical, = catalog.getTechnicalServices("SUPPLIER")
    export, = (event for event in technical.eventDefinitions if event.eventId == "EXPORT")

    service = catalog.createService(technical, {
        **NEW, "serviceId": "NotesTeam", "name": "Notes for teams", "numberOfReviews": 0, "sellerKey": 0})
    service = catalog.savePriceModel(service, {
        **NEW, "type": "PRO_RATA", "period": "MONTH", "currencyISOCode": "EUR", "freePeriod": 0, "external": False,
        "oneTimeFee": Decimal("25.00"), "pricePerPeriod": Decimal("30.00"), "pricePerUserAssignment": Decimal("6.00"),
        "consideredEvents": [{**NEW, "eventDefinition": export, "eventPrice": Decimal("0.25")}]})
    service = supplier.MarketplaceService.publishService(service, [
        {**NEW, "marketplace": marketplace, "visibleInCatalog": True, "anonymousVisible": True}])
    catalog.activateService(service)


def register_customer(supplier, marketplace):
    supplier.AccountService.registerKnownCustomer(organization("harbor"), user("buyer"), None, marketplace.marketplaceId)
    key, password = mailed_login("buyer@example.com")
    Login(key, password).IdentityService.changePassword(password, "buyer's password")
    return Login(key, "buyer's password")


def subscribe(customer, marketplace):
    contact = customer.AccountService.saveBillingContact({
        **NEW, "id": "Accounts", "companyName": "Harbor", "email": "bills@harbor.example", "address": "2 Quay Road",
        "orgAddressUsed": False})
    invoice, = customer.AccountService.getPaymentInfos()
    service, = customer.ServiceProvisioningService.getServicesForMarketplace(marketplace.marketplaceId)
    me = customer.IdentityService.getCurrentUserDetails()
    subscription = {**NEW, "subscriptionId": "team-notes", "numberOfAssignedUsers": 0, "serviceKey": 0,
                    "timeoutMailSent": False, "unitKey": 0}
    return customer.SubscriptionService.subscribeToService(subscription, service, [{**NEW, "user": me}], invoice, contact)


def record_usage(provider, subscription):
    def event(unique_id, day, count):
        return {"eventId": "EXPORT", "uniqueId": unique_id, "occurrenceTime": millis(day), "multiplier": count}

    provider.EventService.recordEventForInstance("Notes", subscription.serviceInstanceId, event("a", "2026-04-12", 5))
    provider.EventService.recordEventForSubscription(subscription.key, event("b", "2026-04-20", 3))
    try:
        provider.EventService.recordEventForSubscription(subscription.key, event("b", "2026-04-20", 3))
    except zeep.exceptions.Fault as fault:
        print("a repeated event:", etree.QName(fault.detail[0]).localname)


def print_bill(supplier):
    bill = etree.fromstring(supplier.BillingService.getCustomerBillingData(millis("2026-04-01"), millis("2026-05-01")))
    etree.XMLSchema(file=str(BILL_SCHEMA)).assertValid(bill)
    for label, path in [("recurring", "PeriodFee/@price"), ("users", "UserAssignmentCosts/@price"),
                        ("one-time", "OneTimeFee/@amount"), ("events", "GatheredEventsCosts/@amount"),
                        ("total", "OverallCosts/@grossAmount")]:
        print(f"{label}:", *bill.xpath("//" + path))


def main():
    operator = Login("administrator", os.environ["SOUK_PASSWORD"])
    application = ProvisioningService()

    operator.PlatformService.setClock(instant("2026-04-11"))  # leaves 20 of April's 30 days
    supplier, marketplace = set_up_platform(operator)
    publish(supplier, marketplace, application.wsdl_url)
    subscription = subscribe(register_customer(supplier, marketplace), marketplace)
    print("subscription:", subscription.status, subscription.serviceInstanceId)
    print("provisioning calls:", *application.calls)

    operator.PlatformService.setClock(instant("2026-04-21"))
    record_usage(supplier, subscription)
    operator.PlatformService.setClock(instant("2026-05-05"))  # billing waits four days after a period's end
    print_bill(supplier)


if __name__ == "__main__":
    main()
