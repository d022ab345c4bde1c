package operator_test

import (
	"os"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	customer = gen.OrganizationRoleTypeCustomer
	supplier = gen.OrganizationRoleTypeSupplier
	provider = gen.OrganizationRoleTypeTechnologyProvider
	broker   = gen.OrganizationRoleTypeBroker

	stale = "ConcurrentModification"
)

type roles = []gen.OrganizationRoleType

func detailsOf(t *testing.T, w *souktest.World, organizationID string) *gen.OrganizationDetails {
	t.Helper()
	return testenv.Must(w.Operator.Organizations.GetOrganization(t.Context(), organizationID))(t)
}

func addTenant(t *testing.T, w *souktest.World, id string) {
	t.Helper()
	testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error { return tx.SaveTenant(&store.Tenant{ID: id, Name: id}) }))
}

func TestRegistrationChecksRolesShareAndImage(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, market := t.Context(), w.Marketplace(w.Supplier("lantern")).MarketplaceID
		addTenant(t, w, "north")
		share, logo := new(gen.MustDecimal("12.5")), souktest.Logo(t, 20, 20)
		create := func(sent gen.OrganizationRegistration) (*gen.RegisteredOrganization, error) {
			sent.Organization, sent.Administrator = souktest.Company("second"), souktest.Profile("lantern")
			return w.Operator.Organizations.CreateOrganization(ctx, &sent)
		}
		for want, sent := range map[string]gen.OrganizationRegistration{
			"OrganizationAuthority":                            {Roles: roles{gen.OrganizationRoleTypePlatformOperator}},
			"OrganizationAuthority.INCOMPATIBLE_ROLES":         {Roles: roles{supplier, broker}},
			"Validation.CUSTOMER_CREATION_ONLY_ON_MARKETPLACE": {},
			"Validation.INVALID_OPERATOR_REVENUE_SHARE":        {Roles: roles{broker}, OperatorShare: share},
			"Validation.VALUE_NOT_IN_RANGE":                    {Roles: roles{supplier}, OperatorShare: new(gen.MustDecimal("101"))},
			"ObjectNotFound.MARKETPLACE":                       {MarketplaceID: "unknown"},
			"ObjectNotFound.TENANT":                            {Roles: roles{broker}, TenantID: "unknown"},
			"Image.NO_SELLER":                                  {MarketplaceID: market, Image: logo},
			"NonUniqueBusinessKey.USER":                        {MarketplaceID: market},
		} {
			souktest.WantFault(t, testenv.ErrorOf(create(sent)), want)
		}
		testenv.Equal(t, "the organizations after the faults", len(testenv.Must(w.Operator.Organizations.FindOrganizations(ctx, "", nil, nil))(t)), 2)

		created := testenv.Must(create(gen.OrganizationRegistration{Roles: roles{supplier}, OperatorShare: share, Image: logo, TenantID: "north", Password: souktest.Password}))(t)
		admin := w.Login(created.UserKey, souktest.Password)
		org := testenv.Must(admin.Account.GetOrganizationData(ctx))(t)
		testenv.Equal(t, "the image flag", org.ImageDefined, true)
		testenv.Equal(t, "the details", detailsOf(t, w, created.OrganizationID), &gen.OrganizationDetails{
			Organization: org, Roles: roles{customer, supplier}, PaymentTypeIDs: []string{"INVOICE"}, OperatorShare: share, TenantID: "north", CutOffDay: 1,
		})
		souktest.WantMissingRole(t, testenv.ErrorOf(admin.Organizations.GetOrganization(ctx, created.OrganizationID)))
	})
}

func TestOrganizationsAreFoundByPatternAndRole(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		operator := w.Operator.Organizations
		first, second := w.Broker("broker").OrganizationID, w.Supplier("lantern").OrganizationID
		for _, tt := range []struct {
			pattern string
			roles   roles
			limit   *int
			want    []string
		}{
			{want: []string{"PLATFORM_OPERATOR", first, second}},
			{pattern: "platform%", want: []string{"PLATFORM_OPERATOR"}},
			{pattern: strings.ToUpper(second[:7]) + "_", want: []string{second}},
			{pattern: `%\`},
			{roles: roles{supplier, provider, broker}, want: []string{first, second}},
			{roles: roles{supplier, broker}, limit: new(1), want: []string{first}},
		} {
			found := testenv.Must(operator.FindOrganizations(t.Context(), tt.pattern, tt.roles, tt.limit))(t)
			testenv.Equal(t, "the result for "+tt.pattern, view.Each(found, func(d *gen.OrganizationDetails) string { return d.Organization.OrganizationID }), tt.want)
		}
		souktest.WantInvalid(t, testenv.ErrorOf(operator.FindOrganizations(t.Context(), "", nil, new(0))), gen.ReasonEnumPositiveNumber, "limit")
		souktest.WantFault(t, testenv.ErrorOf(operator.GetOrganization(t.Context(), "nobody")), "ObjectNotFound.ORGANIZATION", "nobody")
	})
}

func TestAnUpdateAddsRolesAndMovesUsersToTheTenant(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator := t.Context(), w.Operator.Organizations
		admin := w.Organization("lantern", provider)
		addTenant(t, w, "north")
		details := detailsOf(t, w, admin.OrganizationID)
		details.Roles, details.TenantID, details.OperatorShare = roles{supplier}, "north", new(gen.MustDecimal("3"))
		details.Organization.SupportEmail, details.Organization.DistinguishedName = "help@lantern.example", "CN=app,O=Lantern"
		updated := testenv.Must(operator.UpdateOrganization(ctx, details, nil))(t)
		souktest.WantFault(t, testenv.ErrorOf(operator.UpdateOrganization(ctx, details, nil)), stale)
		details.Organization.Version, details.Roles, details.PaymentTypeIDs = 1, roles{customer, provider, supplier}, []string{"INVOICE"}
		testenv.Equal(t, "the details", updated, details)

		namesake := w.Supplier("lantern") // The user ID is free again outside the tenant.
		other := detailsOf(t, w, namesake.OrganizationID)
		other.TenantID = "north"
		souktest.WantFault(t, testenv.ErrorOf(operator.UpdateOrganization(ctx, other, nil)), "NonUniqueBusinessKey.USER", "lantern")

		souktest.WantFault(t, operator.SetDistinguishedName(ctx, namesake.OrganizationID, "o=lantern, cn=APP"), "DistinguishedName")
		souktest.WantInvalid(t, operator.SetDistinguishedName(ctx, namesake.OrganizationID, "lantern"), gen.ReasonEnumInvalidChar, "distinguishedName")
		testenv.Check(t, operator.SetDistinguishedName(ctx, admin.OrganizationID, ""))
		testenv.Check(t, operator.SetDistinguishedName(ctx, namesake.OrganizationID, "o=lantern, cn=APP"))
		testenv.Equal(t, "the name", detailsOf(t, w, namesake.OrganizationID).Organization.DistinguishedName, "o=lantern, cn=APP")
	})
}

func TestRolesCanBeWithdrawnWhileUnused(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator, shop := t.Context(), w.Operator.Organizations, w.Shop("lantern")
		admin, id := shop.Supplier, shop.Supplier.OrganizationID
		permitted := func() int {
			return len(testenv.Must(admin.Account.GetSuppliersForTechnicalService(ctx, shop.Technical))(t))
		}
		souktest.WantFault(t, operator.WithdrawOrganizationRole(ctx, id, provider), "DeletionConstraint.ORGANIZATION_ROLE")
		souktest.WantFault(t, operator.WithdrawOrganizationRole(ctx, id, customer), "OrganizationAuthority")
		souktest.WantFault(t, operator.AddOrganizationRole(ctx, id, broker), "OrganizationAuthority.INCOMPATIBLE_ROLES")

		testenv.Check(t, operator.WithdrawOrganizationRole(ctx, id, supplier))
		testenv.Equal(t, "the granted payment types", detailsOf(t, w, id).PaymentTypeIDs, nil)
		testenv.Equal(t, "the marketing permissions", permitted(), 0)

		testenv.Check(t, operator.AddOrganizationRole(ctx, id, supplier))
		testenv.Equal(t, "the marketing permissions of a provider that becomes a supplier", permitted(), 1)
		souktest.WantMissingRole(t, testenv.ErrorOf(admin.Account.GetMyCustomers(ctx)))
		shop.Supplier = w.Colleague(admin, "manager", auth.ServiceManager)
		testenv.Equal(t, "the customers of a new seller", len(testenv.Must(shop.Supplier.Account.GetMyCustomers(ctx))(t)), 1)
		shop.Draft("notes", souktest.Free())
		souktest.WantFault(t, operator.WithdrawOrganizationRole(ctx, id, supplier), "DeletionConstraint.ORGANIZATION_ROLE", "SUPPLIER")

		agent := w.Broker("broker")
		testenv.Must(agent.Account.RegisterKnownCustomer(ctx, souktest.Company("buyer"), souktest.Profile("buyer"), nil, shop.Marketplace.MarketplaceID))(t)
		souktest.WantFault(t, operator.WithdrawOrganizationRole(ctx, agent.OrganizationID, broker), "DeletionConstraint.ORGANIZATION_ROLE", "BROKER")
	})
}

func TestASellerSetsItsOwnCutOffDay(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, seller, other := t.Context(), w.Supplier("lantern").Organizations, w.Reseller("outlet").Organizations
		for _, day := range []int{0, 29} {
			souktest.WantInvalid(t, seller.SetCutOffDay(ctx, &gen.CutOffDay{Day: day}), gen.ReasonEnumValueNotInRange, "day")
		}
		testenv.Check(t, seller.SetCutOffDay(ctx, &gen.CutOffDay{Day: 28}))
		souktest.WantFault(t, seller.SetCutOffDay(ctx, &gen.CutOffDay{Day: 2}), stale)
		testenv.Equal(t, "the day", testenv.Must(seller.GetCutOffDay(ctx))(t), &gen.CutOffDay{Day: 28, Version: 1})
		testenv.Equal(t, "another seller's day", testenv.Must(other.GetCutOffDay(ctx))(t).Day, 1)
		souktest.WantMissingRole(t, w.Broker("broker").Organizations.SetCutOffDay(ctx, &gen.CutOffDay{Day: 2}))
	})
}
