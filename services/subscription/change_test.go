package subscription_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

const specialParameters = `
	<ParameterDefinition id="REGION" valueType="STRING" mandatory="true" modificationType="ONE_TIME"><LocalizedDescription>Region</LocalizedDescription></ParameterDefinition>
	<ParameterDefinition id="SECRET" valueType="PWD"><LocalizedDescription>Secret</LocalizedDescription></ParameterDefinition>
	<ParameterDefinition id="CLUSTER" valueType="STRING" configurable="false" default="blue"><LocalizedDescription>Cluster</LocalizedDescription></ParameterDefinition>
	<Event `

func TestModifyingSendsTheNewValuesAndKeepsTheOldOnesIfRefused(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.reimport("notes", "<Event ", specialParameters)
		service := s.shop.Offer("team", souktest.Free(), s.parameters("STORAGE", "20", "REGION", "north", "SECRET", "", "NAMED_USER", "5")...)
		souktest.WantInvalid(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", with(service, "REGION", ""))), gen.ReasonEnumRequired, "REGION")
		s.buyer.Subscribe("a", with(service, "SECRET", "sesame"), s.buyer.User, s.Colleague(s.buyer.User, "clerk"))
		s.buyer.Subscribe("taken", service)
		s.forget()

		before := s.details("a")
		after := testenv.Must(s.modify("a", func(sub *gen.VOSubscriptionDetails) {
			sub.SubscriptionID, sub.PurchaseOrderNumber = "b", "PO-2"
			set("STORAGE", "30")(sub)
		}))(t)
		testenv.Equal(t, "the result", []string{after.SubscriptionID, after.PurchaseOrderNumber, valueOf(after, "STORAGE")}, []string{"b", "PO-2", "30"})
		call := s.lastCall("modifySubscription")
		testenv.Equal(t, "the names sent", []string{call.InstanceID, call.SubscriptionID, call.ReferenceID}, []string{"instance-1", "b", "PO-2"})
		testenv.Equal(t, "the parameters sent", call.Parameters, []*gen.ServiceParameter{
			{ParameterID: "STORAGE", Value: "30"},
			{ParameterID: "SECRET", Value: "sesame", Encrypted: true},
			{ParameterID: "NAMED_USER", Value: "5"},
			{ParameterID: "CLUSTER", Value: "blue"},
		})
		s.wantCalls("saveAttributes", "modifySubscription")
		testenv.Equal(t, "the mails", s.Mails(""), nil)

		souktest.WantFault(t, testenv.ErrorOf(s.own.ModifySubscription(s.ctx, &before.VOSubscription, nil, nil)), "ConcurrentModification")
		souktest.WantFault(t, testenv.ErrorOf(s.own.ModifySubscription(s.ctx, &after.VOSubscription, before.SubscribedService.Parameters, nil)), "ConcurrentModification")
		souktest.WantFault(t, testenv.ErrorOf(s.modify("b", rename("taken"))), "NonUniqueBusinessKey.SUBSCRIPTION")
		souktest.WantFault(t, testenv.ErrorOf(s.modify("b", set("REGION", "south"))), "Validation.ONE_TIME_PARAMETER_NOT_ALLOWED")
		souktest.WantFault(t, testenv.ErrorOf(s.modify("b", set("STORAGE", "0"))), "Validation.VALUE_NOT_IN_RANGE")
		souktest.WantFault(t, testenv.ErrorOf(s.modify("b", set("NAMED_USER", "1"))), "SubscriptionMigration.PARAMETER_USERS")
		souktest.WantFault(t, testenv.ErrorOf(s.modify("b", func(sub *gen.VOSubscriptionDetails) { sub.OwnerID = "clerk" })), "OperationNotPermitted")
		s.wantCalls()

		s.refuse("modifySubscription")
		_, err := s.modify("b", rename("c"))
		souktest.WantFault(t, err, "SubscriptionMigration.PARAMETER", "b", `modifySubscription failed for subscription "b": no capacity`, "no capacity")
		testenv.Equal(t, "the subscription", s.details("b"), after)
		s.wantCalls("saveAttributes", "modifySubscription")
	})
}

func TestANewOwnerOrUnitAppliesAtOnceAndAnAbsentOneIsCleared(t *testing.T) {
	run(t, asynchronous, "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		s.buyer.Subscribe("a", free)
		testenv.Check(t, s.complete("a", "i-1"))
		s.Colleague(s.buyer.User, "manager", auth.SubscriptionManager)
		head := s.Colleague(s.buyer.User, "head")
		unit := testenv.Must(s.buyer.Units.CreateUnit(s.ctx, "sales", "", ""))(t)
		testenv.Must(s.buyer.Identity.AddRevokeUserUnitAssignment(s.ctx, "sales", []*gen.VOUser{head.Ref()}, nil))(t)
		testenv.Check(t, s.buyer.Units.RevokeUserRolesInUnit(s.ctx, head.Ref(), []gen.UnitRoleType{gen.UnitRoleTypeUser}, unit))
		testenv.Check(t, s.buyer.Units.GrantUserRolesInUnit(s.ctx, head.Ref(), []gen.UnitRoleType{gen.UnitRoleTypeAdministrator}, unit))
		souktest.WantFault(t, testenv.ErrorOf(head.Subscriptions.GetSubscriptionDetails(s.ctx, "a")), "OperationNotPermitted")
		_, err := head.Subscriptions.SubscribeToService(s.ctx, &gen.VOSubscription{SubscriptionID: "b"}, free, nil, nil, nil, nil)
		souktest.WantFault(t, err, "OperationNotPermitted")
		s.forget()

		testenv.Must(s.modify("a", func(sub *gen.VOSubscriptionDetails) { sub.OwnerID, sub.UnitName = "manager", "sales" }))(t)
		moved := testenv.Must(head.Subscriptions.GetSubscriptionDetails(s.ctx, "a"))(t)
		testenv.Equal(t, "owner, unit and status", []string{moved.OwnerID, moved.UnitName, string(moved.Status)}, []string{"manager", "sales", "ACTIVE"})
		s.wantCalls("saveAttributes")

		old := gen.NewSubscriptionServiceClient(&gen.HTTPTransport{Server: s.URL, User: s.buyer.ID, Password: souktest.Password, Version: "v1.8", Client: s.HTTP})
		testenv.Must(old.ModifySubscription(s.ctx, &testenv.Must(old.GetSubscriptionDetails(s.ctx, "a"))(t).VOSubscription, nil, nil))(t)
		testenv.Equal(t, "the unit after a call by a client that knows none", s.details("a").UnitName, "sales")

		cleared := testenv.Must(s.modify("a", func(sub *gen.VOSubscriptionDetails) { sub.OwnerID, sub.UnitKey, sub.UnitName = "", 0, "" }))(t)
		testenv.Equal(t, "owner and unit", cleared.OwnerID+cleared.UnitName, "")
	})
}

func TestUpgradingSwitchesToACopyOfTheTarget(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		fixed := s.shop.Parameter("STORAGE", "100")
		fixed.Configurable = false
		basic, premium := s.plans(s.parameters("STORAGE", "20"), append(s.parameters("NAMED_USER", "5"), fixed))
		before := s.buyer.Subscribe("a", basic, s.buyer.User, s.Colleague(s.buyer.User, "clerk"))
		options := testenv.Must(s.own.GetUpgradeOptions(s.ctx, "a"))(t)
		testenv.Equal(t, "the options", options, []*gen.VOService{premium})
		partial := *premium
		partial.Parameters = premium.Parameters[:1]
		s.SetClock("2026-03-02T00:00:00Z")
		s.forget()

		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", basic)), "SubscriptionMigration.INCOMPATIBLE_SERVICES")
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", &partial)), "ServiceChanged.SERVICE_MODIFIED")
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", with(premium, "STORAGE", "200"))), "SubscriptionMigration.INCOMPATIBLE_PARAMETER")
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", with(premium, "NAMED_USER", "1"))), "SubscriptionMigration.PARAMETER_USERS")
		souktest.WantFault(t, testenv.ErrorOf(s.own.UpgradeSubscription(s.ctx, before, premium, nil, nil, nil)), "PaymentInformation")
		s.refuse("upgradeSubscription")
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", premium)), "SubscriptionMigration.PARAMETER")
		s.wantCalls("saveAttributes", "upgradeSubscription")
		s.app.Intercept(nil)

		after := testenv.Must(s.own.UpgradeSubscription(s.ctx, before, premium, s.buyer.Invoice, s.buyer.Contact, nil))(t)
		before.Version, before.ServiceID, before.ServiceKey = after.Version, "premium", premium.Key
		testenv.Equal(t, "the subscription", after, before)
		testenv.Equal(t, "the storage", valueOf(s.details("a"), "STORAGE"), "100")
		s.wantCalls("saveAttributes", "upgradeSubscription")
		testenv.Contains(t, s.Mail(s.buyer.Email(), "upgraded").Body, "basic", "premium")
	})
}

func TestASubscriptionExpiresOnTimeAndOnlyAnUpgradeRevivesIt(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		basic, premium := s.plans(s.parameters("PERIOD", oneDay), s.parameters("PERIOD", ""))
		s.SetClock("2026-03-01T10:00:00Z")
		s.buyer.Subscribe("a", basic)
		s.forget()
		s.SetClock("2026-03-02T10:00:00Z")
		s.wantStatus("a", active)
		s.SetClock("2026-03-02T10:00:00.001Z")
		s.wantStatus("a", expired)
		testenv.Equal(t, "the requesting user", s.lastCall("deactivateInstance").RequestingUser, nil)
		s.wantCalls("deactivateInstance")
		testenv.Equal(t, "the mails", s.Mails(s.buyer.Email()), nil)

		souktest.WantSystemFault(t, testenv.ErrorOf(s.modify("a", rename("b"))), "EXPIRED")
		_, err := s.own.AddRevokeUser(s.ctx, "a", souktest.Licenses(s.buyer.User), nil)
		souktest.WantFault(t, err, "SubscriptionState.SUBSCRIPTION_INVALID_STATE", "enum.SubscriptionStatus.EXPIRED")
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", with(premium, "PERIOD", oneDay))), "SubscriptionMigration.PARAMETER_PERIOD")

		s.refuse("upgradeSubscription")
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", premium)), "SubscriptionMigration.PARAMETER")
		s.wantCalls("saveAttributes", "activateInstance", "upgradeSubscription", "deactivateInstance")
		s.app.Intercept(nil)
		testenv.Must(s.upgrade("a", premium))(t)
		s.wantCalls("saveAttributes", "activateInstance", "upgradeSubscription")
		s.SetClock("2026-03-04T00:00:00Z")
		s.wantStatus("a", active)
	})
}

func TestLosingPaymentSuspendsAndNewPaymentDataResumes(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.buyer.Subscribe("a", s.shop.Offer("team", souktest.Monthly("10")))
		free := s.buyer.Subscribe("free", s.shop.Offer("free", souktest.Free()))
		_, err := s.own.ModifySubscriptionPaymentData(s.ctx, free, s.buyer.Contact, s.buyer.Invoice)
		souktest.WantFault(t, err, "PaymentData.NO_PAYMENT_REQUIRED")
		s.forget()

		testenv.Check(t, s.buyer.Account.DeleteBillingContact(s.ctx, s.buyer.Contact))
		s.wantStatus("a", suspended)
		s.wantStatus("free", active)
		s.wantCalls("deactivateInstance")

		sub := &s.details("a").VOSubscription
		contact := testenv.Must(s.buyer.Account.SaveBillingContact(s.ctx, &gen.VOBillingContact{ID: "new", Email: "new@harbour.example", CompanyName: "harbour", Address: "3 Quay"}))(t)
		souktest.WantFault(t, testenv.ErrorOf(s.own.ModifySubscriptionPaymentData(s.ctx, sub, nil, s.buyer.Invoice)), "PaymentInformation")
		s.refuse("activateInstance")
		souktest.WantFault(t, testenv.ErrorOf(s.own.ModifySubscriptionPaymentData(s.ctx, sub, contact, s.buyer.Invoice)), "TechnicalServiceOperation", "a", "no capacity")
		s.wantStatus("a", suspended)
		s.app.Intercept(nil)
		resumed := testenv.Must(s.own.ModifySubscriptionPaymentData(s.ctx, sub, contact, s.buyer.Invoice))(t)
		testenv.Equal(t, "status and contact", []string{string(resumed.Status), resumed.BillingContact.ID}, []string{"ACTIVE", "new"})
		s.wantCalls("activateInstance", "activateInstance")
	})
}

func TestHiddenPaymentInformationIsSupplied(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.Set("HIDE_PAYMENT_INFORMATION", "true")
		service := s.shop.Offer("team", souktest.Monthly("10"))
		testenv.Must(s.own.SubscribeToService(s.ctx, &gen.VOSubscription{SubscriptionID: "a"}, service, nil, nil, nil, nil))(t)
		sub := s.details("a")
		testenv.Equal(t, "status, type and address", []string{string(sub.Status), sub.PaymentInfo.PaymentType.PaymentTypeID, sub.BillingContact.Address},
			[]string{"ACTIVE", "INVOICE", "1 Market Street"})
	})
}

func TestCustomAttributesAreSentAndStoredOnlyWithTheirChange(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		account := s.shop.Supplier.Account
		testenv.Check(t, account.SaveUdaDefinitions(s.ctx, []*gen.VOUdaDefinition{
			{UdaID: "COST_CENTRE", TargetType: "CUSTOMER_SUBSCRIPTION", ConfigurationType: gen.UdaConfigurationTypeUserOptionMandatory},
			{UdaID: "SECTOR", TargetType: "CUSTOMER", ConfigurationType: gen.UdaConfigurationTypeSupplier, DefaultValue: "retail"},
		}, nil))
		free := s.shop.Offer("free", souktest.Free())
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", free)), "MandatoryUdaMissing")
		values := []*gen.VOUda{{UdaDefinition: testenv.Must(account.GetUdaDefinitions(s.ctx))(t)[0], UdaValue: new("17")}}
		sub := testenv.Must(s.own.SubscribeToService(s.ctx, &gen.VOSubscription{SubscriptionID: "a"}, free, nil, nil, nil, values))(t)
		testenv.Equal(t, "the customer's attributes", s.lastCall("saveAttributes").Attributes, []*gen.ServiceAttribute{{AttributeID: "SECTOR", Value: "retail"}})
		testenv.Equal(t, "the subscription's", s.lastCall("createInstance").Attributes, []*gen.ServiceAttribute{{AttributeID: "COST_CENTRE", Value: "17"}})

		stored := func() []*gen.VOUda { return testenv.Must(account.GetUdas(s.ctx, "CUSTOMER_SUBSCRIPTION", sub.Key))(t) }
		values = stored()
		values[0].UdaValue = new("18")
		s.refuse("modifySubscription")
		souktest.WantFault(t, testenv.ErrorOf(s.own.ModifySubscription(s.ctx, sub, nil, values)), "SubscriptionMigration.PARAMETER")
		testenv.Equal(t, "the value after a refusal", *stored()[0].UdaValue, "17")
		s.app.Intercept(nil)
		testenv.Must(s.own.ModifySubscription(s.ctx, sub, nil, values))(t)
		testenv.Equal(t, "the values sent and stored", []string{s.lastCall("modifySubscription").Attributes[0].Value, *stored()[0].UdaValue}, []string{"18", "18"})
	})
}
