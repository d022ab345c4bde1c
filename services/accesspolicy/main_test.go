package accesspolicy_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	inSales = "user.attributes.department == 'sales'"
	roles   = `<Role id="READER"><LocalizedName>Reader</LocalizedName><LocalizedDescription>Reads</LocalizedDescription></Role>
		<Role id="EDITOR"><LocalizedName>Editor</LocalizedName><LocalizedDescription>Edits</LocalizedDescription></Role>`
)

// office is a customer with the subscription "notes", whose service has two roles.
type office struct {
	*gen.AccessPolicyServiceClient
	t     testing.TB
	w     *souktest.World
	shop  *souktest.Shop
	admin *souktest.Buyer
	notes *gen.VOSubscription
}

func openShop(w *souktest.World) *souktest.Shop {
	shop := w.Shop("lantern")
	shop.Import("notes", souktest.TechnicalFile("notes", shop.Application.URL, "", roles))
	return shop
}

func openOffice(t testing.TB, w *souktest.World) *office {
	shop := openShop(w)
	return officeAt(t, w, shop, "harbour", shop.Offer("notes", souktest.Monthly("10")))
}

func officeAt(t testing.TB, w *souktest.World, shop *souktest.Shop, name string, service *gen.VOService) *office {
	o := &office{t: t, w: w, shop: shop, admin: shop.Buyer(name)}
	o.AccessPolicyServiceClient, o.notes = gen.NewAccessPolicyServiceClient(o.admin), o.admin.Subscribe("notes", service)
	shop.Application.Drain()
	return o
}

func (o *office) hire(id string, attributes ...string) *souktest.User {
	o.t.Helper()
	user := o.w.Colleague(o.admin.User, id)
	o.set(id, attributes...)
	return user
}

// set takes attributes as name=value.
func (o *office) set(id string, attributes ...string) {
	o.t.Helper()
	edit := new(gen.AccessPersonEdit)
	for _, pair := range attributes {
		name, value, _ := strings.Cut(pair, "=")
		edit.Attributes = append(edit.Attributes, &gen.AccessAttribute{Name: name, Value: value})
	}
	o.edit(id, edit)
}

func (o *office) edit(id string, edit *gen.AccessPersonEdit) {
	o.t.Helper()
	testenv.Must(o.EditPerson(o.t.Context(), id, edit))(o.t)
}

func (o *office) stand(id string, standing gen.AccessStanding) {
	o.t.Helper()
	o.edit(id, &gen.AccessPersonEdit{Standing: standing})
}

// apply waits for earlier reviews, so that the users are reviewed in the order of their keys.
func (o *office) apply(policies ...*gen.AccessPolicy) {
	o.t.Helper()
	o.w.Settle()
	testenv.Check(o.t, o.ApplyAccessPolicies(o.t.Context(), policies))
}

func notesFor(name, when string) *gen.AccessPolicy {
	return &gen.AccessPolicy{Name: name, When: when, Subscription: "notes"}
}

// assigned returns the users of a subscription as "id:ROLE", once all work is done.
func (o *office) assigned(subscription string) string {
	o.t.Helper()
	o.w.Settle()
	var users []string
	for _, license := range testenv.Must(o.admin.Subscriptions.GetSubscriptionDetails(o.t.Context(), subscription))(o.t).UsageLicenses {
		users = append(users, license.User.UserID+":"+license.RoleDefinition.RoleID)
	}
	slices.Sort(users)
	return strings.Join(users, " ")
}

// want checks who has notes, and the calls that the application got since the last check.
func (o *office) want(assigned string, calls ...string) {
	o.t.Helper()
	testenv.Equal(o.t, "the users of notes", o.assigned("notes"), assigned)
	var got []string
	for _, call := range o.shop.Application.Calls("createUsers", "updateUsers", "deleteUsers") {
		for _, user := range call.Users {
			got = append(got, call.Operation+" "+user.UserID)
		}
	}
	o.shop.Application.Drain()
	testenv.Equal(o.t, "the calls", got, calls)
}

// why returns the state and reason of the first thing that a user has.
func (o *office) why(id string) string {
	o.t.Helper()
	o.w.Settle()
	holdings := testenv.Must(o.GetAccessExplanation(o.t.Context(), id, ""))(o.t).Holdings
	if len(holdings) == 0 {
		return ""
	}
	return string(holdings[0].State) + ": " + holdings[0].Reason
}

func (o *office) assignByHand(user *souktest.User) error {
	license := &gen.VOUsageLicense{User: user.Ref(), RoleDefinition: o.shop.Technical.RoleDefinitions[0]}
	return testenv.ErrorOf(o.admin.Subscriptions.AddRevokeUser(o.t.Context(), "notes", []*gen.VOUsageLicense{license}, nil))
}

func (o *office) revokeByHand(user *souktest.User) {
	o.t.Helper()
	testenv.Must(o.admin.Subscriptions.AddRevokeUser(o.t.Context(), "notes", nil, []*gen.VOUser{user.Ref()}))(o.t)
}

func (o *office) write(change func(*store.Tx) error) {
	o.t.Helper()
	testenv.Check(o.t, o.w.Env.DB.Write(o.t.Context(), change))
}
