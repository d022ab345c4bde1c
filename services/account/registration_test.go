package account_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestSelfRegistrationMakesAnAdministratorAndNothingMore(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, reseller := t.Context(), w.Reseller("outlet")
		marketplaceID := w.Marketplace(reseller).MarketplaceID
		company := with(souktest.Company("buyer"), func(o *gen.VOOrganization) { o.Description = new("Spices") })
		admin := with(souktest.Profile("buyer"), func(u *gen.VOUserDetails) { u.UserRoles = []auth.Role{auth.Operator} })
		org := testenv.Must(w.Operator.Account.RegisterCustomer(ctx, company, admin, souktest.Password, new(int64(77)), marketplaceID, reseller.OrganizationID))(t)

		user := storedUser(t, w, "buyer")
		testenv.Equal(t, "the roles", user.Roles, store.Set[auth.Role]{auth.Admin})
		testenv.Equal(t, "the status", user.Status, gen.UserAccountStatusLockedNotConfirmed)
		testenv.Contains(t, w.Mail(admin.EMail, "Confirm").Body, "/marketplace/confirm.jsf?mId="+marketplaceID+"&enc=")
		testenv.Equal(t, "the seller's customer", testenv.Must(reseller.Account.GetMyCustomers(ctx))(t)[1], org)
		testenv.Equal(t, "the description", *org.Description, "Spices")
		testenv.Equal(t, "its payment types", typeIDs(testenv.Must(reseller.Account.GetCustomerPaymentConfiguration(ctx))(t)[1].EnabledPaymentTypes), []string{"INVOICE"})

		testenv.Must(w.Operator.Account.RegisterCustomer(ctx, company, souktest.Profile("second"), "", nil, marketplaceID, ""))(t)
		second := storedUser(t, w, "second")
		testenv.Equal(t, "the status without a password", second.Status, gen.UserAccountStatusPasswordMustBeChanged)
		login := w.Login(second.Key, w.Mail("second@example.com", "Account created").After("password is:"))
		testenv.Equal(t, "its organization", organizationOf(t, login).Name, "buyer")
	})
}

func TestARefusedRegistrationLeavesNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("lantern")
		market, company, admin := w.Marketplace(supplier).MarketplaceID, souktest.Company("buyer"), souktest.Profile("buyer")
		nowhere := with(company, func(o *gen.VOOrganization) { o.DomicileCountry = "XX" })
		unreachable := with(admin, func(u *gen.VOUserDetails) { u.EMail = "" })
		w.ClearMails()

		self := func(org *gen.VOOrganization, user *gen.VOUserDetails, password, marketplaceID, sellerID string) error {
			return testenv.ErrorOf(supplier.Account.RegisterCustomer(ctx, org, user, password, nil, marketplaceID, sellerID))
		}
		souktest.WantInvalid(t, self(&gen.VOOrganization{}, admin, "", market, "nobody"), gen.ReasonEnumRequired, "locale")
		souktest.WantFault(t, self(nowhere, admin, "", market, "nobody"), "ObjectNotFound.ORGANIZATION", "nobody")
		souktest.WantFault(t, self(nowhere, admin, "", market, "PLATFORM_OPERATOR"), "Registration.TARGET_ORG_INVALID")
		souktest.WantFault(t, self(nowhere, unreachable, "", market, ""), "ObjectNotFound.ORGANIZATION_TO_COUNTRY")
		souktest.WantInvalid(t, self(company, unreachable, "", "", ""), gen.ReasonEnumEmail, "email")
		souktest.WantInvalid(t, self(company, admin, "short", market, ""), gen.ReasonEnumMinLength, "password")
		souktest.WantFault(t, self(company, souktest.Profile("lantern"), "", "", ""), "NonUniqueBusinessKey.USER", "lantern")
		souktest.WantFault(t, self(company, admin, "", "unknown", ""), "Validation.CUSTOMER_CREATION_ONLY_ON_MARKETPLACE")
		w.Set("CUSTOMER_SELF_REGISTRATION_ENABLED", "false")
		souktest.WantFault(t, self(company, admin, "short", market, ""), "Registration.SELFREGISTRATION_NOT_ALLOWED")

		known := func(org *gen.VOOrganization, user *gen.VOUserDetails, marketplaceID string) error {
			return testenv.ErrorOf(supplier.Account.RegisterKnownCustomer(ctx, org, user, nil, marketplaceID))
		}
		souktest.WantInvalid(t, known(&gen.VOOrganization{OrganizationID: "chosen"}, admin, market), gen.ReasonEnumEmptyValue, "organizationId")
		souktest.WantFault(t, known(&gen.VOOrganization{}, souktest.Profile("lantern"), market), "NonUniqueBusinessKey.USER")
		souktest.WantFault(t, known(nowhere, admin, "unknown"), "ObjectNotFound.MARKETPLACE", "unknown")
		souktest.WantFault(t, known(nowhere, unreachable, market), "ObjectNotFound.ORGANIZATION_TO_COUNTRY")
		souktest.WantInvalid(t, known(company, unreachable, ""), gen.ReasonEnumEmail, "email")
		souktest.WantFault(t, known(company, admin, ""), "Validation.CUSTOMER_CREATION_ONLY_ON_MARKETPLACE")
		ldap := &gen.LdapProperties{Settings: []*gen.Setting{{Key: "LDAP_BASE_DN", Value: "dc=example"}}}
		souktest.WantFault(t, testenv.ErrorOf(supplier.Account.RegisterKnownCustomer(ctx, company, admin, ldap, market)), "Validation.LDAP_MANDATORY_PROPERTY_MISSING")

		testenv.Equal(t, "the number of organizations", len(testenv.Must(w.Operator.Organizations.FindOrganizations(ctx, "", nil, nil))(t)), 2)
		testenv.Equal(t, "the mails", w.Mails(""), nil)
	})
}

func TestAKnownCustomerBelongsToItsSellerAlone(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier, rival := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		marketplace := w.Marketplace(supplier)
		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
			stored := testenv.Must(tx.Marketplace(marketplace.Key))(t)
			stored.Restricted = true
			return tx.SaveMarketplace(stored)
		}))
		w.Set("SUPPLIER_SETS_INVOICE_AS_DEFAULT", "true")
		buyer := knownCustomer(t, w, supplier, "buyer", marketplace.MarketplaceID)

		testenv.Equal(t, "the roles", storedUser(t, w, "buyer").Roles, store.Set[auth.Role]{auth.Admin})
		testenv.Equal(t, "the customers", organizationIDs(testenv.Must(supplier.Account.GetMyCustomers(ctx))(t)), []string{supplier.OrganizationID, buyer.OrganizationID})
		testenv.Equal(t, "the rival's customers", organizationIDs(testenv.Must(rival.Account.GetMyCustomers(ctx))(t)), []string{rival.OrganizationID})
		testenv.Equal(t, "the marketplaces open to it", len(testenv.Must(buyer.Marketplaces.GetAccessibleMarketplaces(ctx))(t)), 1)
		testenv.Equal(t, "its payment types", typeIDs(testenv.Must(supplier.Account.GetCustomerPaymentConfiguration(ctx))(t)[1].EnabledPaymentTypes), []string{"INVOICE"})
		testenv.Equal(t, "the restored defaults", typeIDs(testenv.Must(supplier.Account.GetDefaultServicePaymentConfiguration(ctx))(t)), []string{"INVOICE"})
	})
}

func TestDeregisteringDeletesOnlyWhatNeverSubscribed(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		souktest.WantFault(t, shop.Supplier.Account.DeregisterOrganization(ctx), "DeletionConstraint")
		draft := shop.Draft("notes", souktest.Monthly("10"))

		visitor := knownCustomer(t, w, shop.Supplier, "visitor", shop.Marketplace.MarketplaceID)
		clerk := w.Colleague(visitor, "clerk")
		testenv.Must(shop.Supplier.Catalog.SavePriceModelForCustomer(ctx, draft, souktest.Monthly("5"), organizationOf(t, visitor)))(t)
		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error { return tx.AddPlatformSession(clerk.Key, "browser") }))
		souktest.WantSystemFault(t, visitor.Account.DeregisterOrganization(ctx), "clerk", "logged in")
		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error { return tx.DeleteSessionsOfUser(clerk.Key) }))
		w.ClearMails()
		testenv.Check(t, visitor.Account.DeregisterOrganization(ctx))
		testenv.Equal(t, "the mails to its users", len(w.Mails(visitor.Email()))+len(w.Mails(clerk.Email())), 2)
		testenv.Equal(t, "its administrator", storedUser(t, w, "visitor"), nil)

		buyer := shop.Buyer("buyer")
		buyer.Subscribe("notes", shop.Activate(draft))
		err := buyer.Account.DeregisterOrganization(ctx)
		souktest.WantFault(t, err, "DeletionConstraint.ORGANIZATION")
		testenv.Equal(t, "the dependent class", testenv.ErrorAs[*gen.DeletionConstraintException](t, err).DependentClassEnum, gen.ClassEnumSubscription)
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		testenv.Check(t, buyer.Account.DeregisterOrganization(ctx))

		souktest.WantSystemFault(t, testenv.ErrorOf(buyer.Account.GetOrganizationData(ctx)))
		seller := shop.Supplier.Account
		testenv.Equal(t, "the customers", organizationIDs(testenv.Must(seller.GetMyCustomers(ctx))(t)), []string{shop.Supplier.OrganizationID, buyer.OrganizationID})
		testenv.Equal(t, "the configurable customers", len(testenv.Must(seller.GetCustomerPaymentConfiguration(ctx))(t)), 1)
		_, err = seller.RegisterKnownCustomer(ctx, souktest.Company("buyer"), souktest.Profile("buyer"), nil, shop.Marketplace.MarketplaceID)
		souktest.WantFault(t, err, "NonUniqueBusinessKey.USER")
	})
}

func TestUnconfirmedRegistrationsLapseAfterAWeek(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("lantern")
		market := w.Marketplace(supplier).MarketplaceID
		register := func(name, password string) *gen.VOOrganization {
			return testenv.Must(supplier.Account.RegisterCustomer(ctx, souktest.Company(name), souktest.Profile(name), password, nil, market, ""))(t)
		}
		promoted := register("promoted", souktest.Password)
		testenv.Check(t, w.Operator.Organizations.AddOrganizationRole(ctx, promoted.OrganizationID, gen.OrganizationRoleTypeBroker))
		late := register("late", souktest.Password)
		register("mailed", "")
		w.SetClock("2026-03-03T00:00:00Z")
		register("recent", souktest.Password)
		w.Set("TIMER_INTERVAL_ORGANIZATION", "1h")
		w.SetClock("2026-03-08T01:00:00Z")

		for name, stays := range map[string]bool{"promoted": true, "late": false, "mailed": true, "recent": true} {
			testenv.Equal(t, "whether "+name+" stays", storedUser(t, w, name) != nil, stays)
		}
		_, err := supplier.Identity.GetUser(ctx, &gen.VOUser{UserID: "late", OrganizationID: late.OrganizationID})
		souktest.WantFault(t, err, "OrganizationRemoved")
	})
}
