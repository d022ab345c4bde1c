package unit_test

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const denied = "OperationNotPermitted"

var (
	asUser  = []gen.UnitRoleType{gen.UnitRoleTypeUser}
	asAdmin = []gen.UnitRoleType{gen.UnitRoleTypeAdministrator}
)

func createUnit(t *testing.T, admin *souktest.User, name string) *gen.VOOrganizationalUnit {
	t.Helper()
	return testenv.Must(admin.Units.CreateUnit(t.Context(), name, "", ""))(t)
}

func refs(users ...*souktest.User) []*gen.VOUser { return view.Each(users, (*souktest.User).Ref) }

func edit(t *testing.T, by *souktest.User, name string, changes gen.UnitEdit) (*gen.UnitDetails, error) {
	t.Helper()
	return gen.NewUnitAdminServiceClient(by).EditUnit(t.Context(), name, &changes)
}

func appoint(t *testing.T, admin *souktest.User, unitName string, user *souktest.User) {
	t.Helper()
	testenv.Must(edit(t, admin, unitName, gen.UnitEdit{Members: []*gen.UnitMembership{{UserID: user.ID, Role: gen.UnitRoleTypeAdministrator}}}))(t)
}

// administersUnits tells by an operation that needs the role.
func administersUnits(t *testing.T, user *souktest.User) bool {
	t.Helper()
	_, err := user.Identity.GetUsersForOrganization(t.Context())
	if err != nil {
		souktest.WantMissingRole(t, err)
	}
	return err == nil
}

func key(k int64) string { return strconv.FormatInt(k, 10) }

func TestUnitsAreCreatedListedAndDeleted(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin, stranger := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		names := func(p *gen.Pagination) []string {
			return view.Each(testenv.Must(admin.Units.GetOrganizationalUnits(ctx, p))(t), func(u *gen.VOOrganizationalUnit) string { return u.Name })
		}
		sales := testenv.Must(admin.Units.CreateUnit(ctx, "Sales", "Sells", "CC-1"))(t)
		testenv.Equal(t, "the unit", sales, &gen.VOOrganizationalUnit{Key: sales.Key, Name: "Sales", Description: "Sells", ReferenceID: "CC-1", OrganizationID: admin.OrganizationID})
		createUnit(t, admin, "Accounts")
		testenv.Equal(t, "all units", names(nil), []string{"Accounts", "default", "Sales"})
		testenv.Equal(t, "a page", names(&gen.Pagination{Offset: 1, Limit: 1}), []string{"default"})
		testenv.Equal(t, "a page beyond the end", names(&gen.Pagination{Offset: 9, Limit: 1}), nil)
		souktest.WantFault(t, testenv.ErrorOf(admin.Units.CreateUnit(ctx, "Sales", "", "")), "NonUniqueBusinessKey.USER_GROUP", "Sales")
		souktest.WantSystemFault(t, testenv.ErrorOf(admin.Units.CreateUnit(ctx, " ", "", "")), "unitName")
		souktest.WantSystemFault(t, testenv.ErrorOf(admin.Units.CreateUnit(ctx, "Long", strings.Repeat("x", 256), "")), "description")

		clerk := w.Colleague(admin, "clerk")
		appoint(t, admin, "Sales", clerk)
		souktest.WantFault(t, stranger.Units.DeleteUnit(ctx, "Sales"), "ObjectNotFound.USER_GROUP", "Sales")
		souktest.WantFault(t, admin.Units.DeleteUnit(ctx, "default"), denied)
		testenv.Check(t, admin.Units.DeleteUnit(ctx, "Sales"))
		testenv.Contains(t, w.Mail(clerk.Email(), "unit deleted").Body, "Sales")
		testenv.Equal(t, "the remaining units", names(nil), []string{"Accounts", "default"})
		testenv.Equal(t, "whether the member still administers units", administersUnits(t, clerk), false)
	})
}

func TestTheUnitAdministratorRoleFollowsTheUnitRoles(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin, stranger := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		clerk, sales, units := w.Colleague(admin, "clerk"), createUnit(t, admin, "Sales"), admin.Units
		assign := func(name string, added, removed []*gen.VOUser) error {
			return testenv.ErrorOf(admin.Identity.AddRevokeUserGroupAssignment(ctx, name, added, removed))
		}
		souktest.WantFault(t, assign("Unknown", refs(clerk), nil), "ObjectNotFound.USER_GROUP", "Unknown")
		souktest.WantFault(t, assign("default", refs(clerk), nil), denied)
		souktest.WantFault(t, assign("Sales", refs(clerk, stranger), nil), denied)
		souktest.WantFault(t, units.GrantUserRolesInUnit(ctx, clerk.Ref(), asAdmin, sales), "ObjectNotFound.USER_GROUP_TO_USER")
		testenv.Equal(t, "the answer", testenv.Must(admin.Identity.AddRevokeUserUnitAssignment(ctx, "Sales", refs(clerk), refs(admin)))(t), true)
		souktest.WantFault(t, assign("Sales", refs(clerk), nil), "NonUniqueBusinessKey.USER_GROUP_TO_USER")

		testenv.Check(t, units.GrantUserRolesInUnit(ctx, clerk.Ref(), asAdmin, sales))
		testenv.Equal(t, "a grant on top of USER", administersUnits(t, clerk), false)
		souktest.WantFault(t, stranger.Units.RevokeUserRolesInUnit(ctx, clerk.Ref(), asUser, sales), denied)
		testenv.Check(t, units.RevokeUserRolesInUnit(ctx, clerk.Ref(), asUser, sales))
		souktest.WantFault(t, stranger.Units.GrantUserRolesInUnit(ctx, stranger.Ref(), asAdmin, sales), denied)
		testenv.Check(t, units.GrantUserRolesInUnit(ctx, &gen.VOUser{UserID: "clerk"}, asAdmin, sales))
		testenv.Check(t, units.RevokeUserRolesInUnit(ctx, clerk.Ref(), asUser, sales))
		testenv.Equal(t, "a grant after the revocation", administersUnits(t, clerk), true)
		testenv.Check(t, units.RevokeUserRolesInUnit(ctx, clerk.Ref(), asAdmin, sales))
		testenv.Equal(t, "after losing the unit role", administersUnits(t, clerk), false)
		testenv.Equal(t, "the mails", w.Mails(clerk.Email()), nil)
	})
}

func TestAUnitKeepsItsSubscriptionsAndAFormerAdministratorLosesThem(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		admin := shop.Buyer("harbour").User
		clerk, sales := w.Colleague(admin, "clerk"), createUnit(t, admin, "Sales")
		appoint(t, admin, "Sales", clerk)
		order := &gen.VOSubscription{SubscriptionID: "notes", UnitKey: sales.Key}
		testenv.Equal(t, "the owner", testenv.Must(clerk.Subscriptions.SubscribeToService(ctx, order, shop.Offer("basic", souktest.Free()), nil, nil, nil, nil))(t).OwnerID, "clerk")
		inUse := testenv.ErrorAs[*gen.DeletionConstraintException](t, admin.Units.DeleteUnit(ctx, "Sales"))
		testenv.Equal(t, "the dependent class", inUse.DependentClassEnum, gen.ClassEnumSubscription)

		testenv.Must(admin.Identity.AddRevokeUserUnitAssignment(ctx, "Sales", nil, refs(clerk)))(t)
		testenv.Equal(t, "the owner afterwards", testenv.Must(admin.Subscriptions.GetSubscriptionDetails(ctx, "notes"))(t).OwnerID, "")
		testenv.Must(admin.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		testenv.Check(t, admin.Units.DeleteUnit(ctx, "Sales"))
	})
}

func TestAServiceMovesBetweenAccessibleVisibleAndHidden(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		admin, basic := shop.Buyer("harbour").User, []string{key(shop.Offer("basic", souktest.Free()).Key)}
		shop.Offer("plus", souktest.Free())
		shop.Draft("draft", souktest.Free())
		clerk, sales, market := w.Colleague(admin, "clerk"), key(createUnit(t, admin, "Sales").Key), key(shop.Marketplace.Key)
		appoint(t, admin, "Sales", clerk)
		units, all := clerk.Units, &gen.Pagination{Limit: 10}
		ids := func(services []*gen.VOService, err error) string {
			testenv.Check(t, err)
			return strings.Join(view.Each(services, func(s *gen.VOService) string { return s.ServiceID }), " ")
		}
		state := func() string {
			return ids(units.GetAccessibleServices(ctx, sales, all, market)) + " | " + ids(units.GetVisibleServices(ctx, sales, all, market))
		}
		for i, step := range []struct {
			move func() error
			want string
		}{
			{func() error { return units.AddVisibleServices(ctx, sales, basic) }, "basic plus | "},
			{func() error { return units.RevokeAccessibleServices(ctx, sales, basic) }, "plus | "},
			{func() error { return units.AddVisibleServices(ctx, sales, basic) }, "plus | basic"},
			{func() error { return units.RevokeAccessibleServices(ctx, sales, basic) }, "plus | basic"},
			{func() error { return units.RevokeVisibleServices(ctx, sales, basic) }, "plus | "},
			{func() error { return units.AddAccessibleServices(ctx, sales, basic) }, "basic plus | "},
		} {
			testenv.Check(t, step.move())
			testenv.Equal(t, "the lists after step "+strconv.Itoa(i), state(), step.want)
		}
		testenv.Equal(t, "the second page", ids(units.GetAccessibleServices(ctx, sales, &gen.Pagination{Offset: 1, Limit: 1}, market)), "plus")
		testenv.Equal(t, "the lists of unknown keys", ids(units.GetAccessibleServices(ctx, "7", all, market))+ids(units.GetAccessibleServices(ctx, sales, all, "7")), "")
		souktest.WantClientFault(t, testenv.ErrorOf(units.GetVisibleServices(ctx, sales, nil, market)), "pagination")
		souktest.WantSystemFault(t, units.AddVisibleServices(ctx, "Sales", basic), `"Sales" is not a numeric key`)
		souktest.WantSystemFault(t, units.RevokeAccessibleServices(ctx, sales, []string{basic[0], "7"}), `service "7"`)

		accounts := key(createUnit(t, admin, "Accounts").Key)
		for caller, unit := range map[*souktest.User]string{clerk: accounts, shop.Supplier: sales} {
			for _, err := range []error{
				caller.Units.RevokeAccessibleServices(ctx, unit, basic), caller.Units.AddAccessibleServices(ctx, unit, basic),
				caller.Units.RevokeVisibleServices(ctx, unit, basic), caller.Units.AddVisibleServices(ctx, unit, basic),
				testenv.ErrorOf(caller.Units.GetAccessibleServices(ctx, unit, all, market)), testenv.ErrorOf(caller.Units.GetVisibleServices(ctx, unit, all, market)),
			} {
				testenv.ErrorContains(t, err, "the unit")
			}
		}
		testenv.Equal(t, "the lists after the faults", state(), "basic plus | ")
	})
}

func TestEditingAUnitMailsTheMembersConcerned(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("lantern")
		head, clerk := w.Colleague(admin, "head"), w.Colleague(admin, "clerk")
		sales := testenv.Must(admin.Units.CreateUnit(t.Context(), "Sales", "Sells", "CC-1"))(t)
		createUnit(t, admin, "Accounts")
		appoint(t, admin, "Sales", head)
		souktest.WantFault(t, testenv.ErrorOf(edit(t, head, "Accounts", gen.UnitEdit{})), denied)
		souktest.WantFault(t, testenv.ErrorOf(edit(t, admin, "default", gen.UnitEdit{Name: new("Rest")})), denied)
		souktest.WantFault(t, testenv.ErrorOf(edit(t, head, "Sales", gen.UnitEdit{Name: new("Accounts")})), "NonUniqueBusinessKey.USER_GROUP")
		souktest.WantFault(t, testenv.ErrorOf(edit(t, w.Operator, "Sales", gen.UnitEdit{})), "ObjectNotFound.USER_GROUP")

		edited := testenv.Must(edit(t, head, "Sales", gen.UnitEdit{Name: new("Trade"), ReferenceID: new(""), Members: []*gen.UnitMembership{{UserID: "clerk"}}}))(t)
		sales.Name, sales.ReferenceID, sales.Version = "Trade", "", 1
		testenv.Equal(t, "the unit", edited, &gen.UnitDetails{Unit: sales, Members: []*gen.UnitMembership{
			{UserID: "head", Role: gen.UnitRoleTypeAdministrator}, {UserID: "clerk", Role: gen.UnitRoleTypeUser},
		}})
		testenv.Contains(t, w.Mail(head.Email(), "renamed").Body, "Sales is now called Trade")
		testenv.Contains(t, w.Mail(clerk.Email(), "Added to").Body, "Trade")

		testenv.Equal(t, "the members left", len(testenv.Must(edit(t, head, "Trade", gen.UnitEdit{RemovedMembers: []string{"clerk"}}))(t).Members), 1)
		w.Mail(clerk.Email(), "Removed from")
	})
}
