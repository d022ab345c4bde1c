package operator_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAProvidersSettingsAreSealedAndNeverReturned(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator := t.Context(), w.Operator.Organizations
		const wsdl = "https://cardhouse.example/psp?wsdl"
		sent := gen.PspDetails{ID: "cardhouse", WsdlURL: wsdl, Settings: []*gen.PspSetting{{Key: "apiKey", Value: new("s3cret")}, {Key: "channel", Value: new("7")}}}
		saved := testenv.Must(operator.SavePsp(ctx, &sent))(t)
		testenv.Equal(t, "the settings shown", saved.Settings, []*gen.PspSetting{{Key: "apiKey"}, {Key: "channel"}})
		for want, psp := range map[string]gen.PspDetails{
			"NonUniqueBusinessKey.PSP":   sent,
			"Validation.URL":             {ID: "plain", WsdlURL: "http://cardhouse.example/psp?wsdl"},
			"Validation.INVALID_CHAR":    {ID: "named", WsdlURL: wsdl, DistinguishedName: "cardhouse"},
			"Validation.REQUIRED":        {ID: "unset", WsdlURL: wsdl, Settings: saved.Settings},
			"Validation.DUPLICATE_VALUE": {ID: "twice", WsdlURL: wsdl, Settings: []*gen.PspSetting{sent.Settings[0], sent.Settings[0]}},
			"ObjectNotFound.PSP":         {Key: 404, ID: "gone", WsdlURL: wsdl},
			"OperationNotPermitted":      {Key: store.InvoicePSPKey, ID: "Invoice", WsdlURL: wsdl},
		} {
			souktest.WantFault(t, testenv.ErrorOf(operator.SavePsp(ctx, &psp)), want)
		}

		saved.DistinguishedName, saved.Settings = "CN=cardhouse", saved.Settings[:1]
		changed := testenv.Must(operator.SavePsp(ctx, saved))(t)
		souktest.WantFault(t, testenv.ErrorOf(operator.SavePsp(ctx, saved)), stale)
		testenv.Equal(t, "the providers after the built-in one", testenv.Must(operator.GetPsps(ctx))(t)[1:], []*gen.PspDetails{changed})
		stored := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) (*store.PSP, error) { return tx.PSP(saved.Key) }))(t)
		testenv.Equal(t, "the number of settings", len(stored.Settings), 1)
		testenv.Equal(t, "the value that was kept, unsealed", testenv.Must(w.Env.Secrets.Open(stored.Settings[0].Value))(t), "s3cret")
	})
}

func TestAProvidersTypeIsGrantedOnlyWithAnAccount(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator := t.Context(), w.Operator.Organizations
		w.PSP("cardhouse", "CREDIT_CARD")
		seller, agent, card := w.Supplier("lantern"), w.Broker("broker").OrganizationID, []string{"CREDIT_CARD"}
		id, account := seller.OrganizationID, &gen.PspAccount{PspID: "cardhouse", Identifier: "merchant 1"}
		souktest.WantFault(t, operator.GrantPaymentTypes(ctx, agent, card), "OrganizationAuthority")
		souktest.WantFault(t, operator.GrantPaymentTypes(ctx, id, []string{"CASH"}), "PaymentData.UNKNOWN_PAYMENT_TYPE", "CASH")
		souktest.WantFault(t, operator.GrantPaymentTypes(ctx, id, card), "PaymentData.PSP_IDENTIFIER_FOR_SELLER")
		souktest.WantFault(t, testenv.ErrorOf(operator.SavePspAccount(ctx, agent, account)), "OrganizationAuthority")

		saved := testenv.Must(operator.SavePspAccount(ctx, id, account))(t)
		souktest.WantFault(t, testenv.ErrorOf(operator.SavePspAccount(ctx, id, account)), "Validation.DUPLICATE_PSP_ACCOUNT")
		saved.Identifier = "merchant 2"
		changed := testenv.Must(operator.SavePspAccount(ctx, id, saved))(t)
		souktest.WantFault(t, testenv.ErrorOf(operator.SavePspAccount(ctx, id, saved)), stale)
		testenv.Equal(t, "the accounts", testenv.Must(operator.GetPspAccounts(ctx, id))(t), []*gen.PspAccount{changed})

		testenv.Check(t, operator.GrantPaymentTypes(ctx, id, card))
		testenv.Check(t, operator.GrantPaymentTypes(ctx, id, card))
		testenv.Equal(t, "the granted types", detailsOf(t, w, id).PaymentTypeIDs, []string{"INVOICE", "CREDIT_CARD"})
		testenv.Equal(t, "the defaults", testenv.Must(seller.Account.GetDefaultPaymentConfiguration(ctx))(t), nil)

		stored := testenv.Must(operator.GetPsps(ctx))(t)[1].PaymentTypes[0]
		save := func(pspID string, paymentType gen.VOPaymentType) error {
			return testenv.ErrorOf(operator.SavePaymentType(ctx, pspID, &paymentType))
		}
		byHand := gen.VOPaymentType{PaymentTypeID: "CREDIT_CARD", Name: "Card", CollectionType: gen.PaymentCollectionTypeOrganization}
		souktest.WantFault(t, save("Invoice", byHand), "NonUniqueBusinessKey.PAYMENT_TYPE")
		souktest.WantFault(t, save("Invoice", *stored), "OperationNotPermitted")
		byHand.Key = stored.Key
		souktest.WantFault(t, save("cardhouse", byHand), "OperationNotPermitted")
		stored.Name = "Card"
		testenv.Check(t, save("cardhouse", *stored))
		testenv.Equal(t, "the renamed type", testenv.Must(seller.Account.GetAvailablePaymentTypes(ctx))(t), []*gen.VOPaymentType{stored})
	})
}

func TestAPaymentTypeCanBeWithdrawnOnceNobodyPaysWithIt(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator, shop := t.Context(), w.Operator.Organizations, w.Shop("lantern")
		id, invoice, buyer := shop.Supplier.OrganizationID, []string{"INVOICE"}, shop.Buyer("buyer")
		shop.Offer("notes", souktest.Monthly("10"))
		buyer.Subscribe("notes", shop.Resell(w.Broker("broker"), "notes"))
		souktest.WantFault(t, operator.WithdrawPaymentTypes(ctx, id, invoice), "DeletionConstraint.PAYMENT_TYPE", "INVOICE")

		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		testenv.Check(t, operator.WithdrawPaymentTypes(ctx, id, invoice))
		seller := shop.Supplier.Account
		testenv.Equal(t, "the granted types", detailsOf(t, w, id).PaymentTypeIDs, nil)
		testenv.Equal(t, "the defaults", testenv.Must(seller.GetDefaultPaymentConfiguration(ctx))(t), nil)
		testenv.Equal(t, "the service's types", testenv.Must(seller.GetServicePaymentConfiguration(ctx))(t)[0].EnabledPaymentTypes, nil)
		testenv.Equal(t, "the customer's types", testenv.Must(seller.GetCustomerPaymentConfiguration(ctx))(t)[1].EnabledPaymentTypes, nil)
	})
}
