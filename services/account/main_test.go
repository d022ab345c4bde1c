package account_test

import (
	"os"
	"slices"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	denied = "OperationNotPermitted"
	stale  = "ConcurrentModification"
)

// with returns a changed copy.
func with[T any](original *T, change func(*T)) *T {
	changed := *original
	change(&changed)
	return &changed
}

func organizationOf(t *testing.T, user *souktest.User) *gen.VOOrganization {
	t.Helper()
	return testenv.Must(user.Account.GetOrganizationData(t.Context()))(t)
}

func organizationIDs(orgs []*gen.VOOrganization) []string {
	return view.Each(orgs, func(org *gen.VOOrganization) string { return org.OrganizationID })
}

func types(ids ...string) []*gen.VOPaymentType {
	return view.Each(ids, func(id string) *gen.VOPaymentType { return &gen.VOPaymentType{PaymentTypeID: id} })
}

func typeIDs(found []*gen.VOPaymentType) []string {
	return view.Each(found, func(t *gen.VOPaymentType) string { return t.PaymentTypeID })
}

// knownCustomer has a seller register a customer, and logs in with the mailed password.
func knownCustomer(t *testing.T, w *souktest.World, seller *souktest.User, name, marketplaceID string) *souktest.User {
	t.Helper()
	org := testenv.Must(seller.Account.RegisterKnownCustomer(t.Context(), souktest.Company(name), souktest.Profile(name), nil, marketplaceID))(t)
	mail := w.Mail(name+"@example.com", "Account created")
	user := w.Login(storedUser(t, w, name).Key, mail.After("password is:"))
	user.ID, user.OrganizationID = name, org.OrganizationID
	return user
}

// storedUser returns nil for an unknown ID.
func storedUser(t *testing.T, w *souktest.World, id string) *store.User {
	t.Helper()
	return testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (*store.User, error) { return store.Optional(tx.UserByID(0, id)) }))(t)
}

func subjects(w *souktest.World, to string) []string {
	return slices.Sorted(slices.Values(view.Each(w.Mails(to), func(m souktest.Mail) string { return m.Subject })))
}

func wantStatus(t *testing.T, buyer *souktest.Buyer, id string, want gen.SubscriptionStatus) {
	t.Helper()
	testenv.Equal(t, "the status of "+id, testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), id))(t).Status, want)
}

func storedService(t *testing.T, w *souktest.World, key int64) *store.Service {
	t.Helper()
	return testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (*store.Service, error) { return tx.Service(key) }))(t)
}
