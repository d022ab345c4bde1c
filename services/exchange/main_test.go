package exchange_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const roles = `<Role id="READER"><LocalizedName>Reader</LocalizedName><LocalizedDescription>Reads</LocalizedDescription></Role>
	<Role id="EDITOR"><LocalizedName>Editor</LocalizedName><LocalizedDescription>Edits</LocalizedDescription></Role>`

// party is a user with the clients of these tests.
type party struct {
	*souktest.User
	*gen.ExchangeServiceClient
	*gen.TicketServiceClient
	*gen.AccessPolicyServiceClient
}

func partyOf(u *souktest.User) party {
	return party{u, gen.NewExchangeServiceClient(u), gen.NewTicketServiceClient(u), gen.NewAccessPolicyServiceClient(u)}
}

// fair is two vetted customers of one shop. The host has the subscription "notes", whose service has two roles.
type fair struct {
	t                        *testing.T
	w                        *souktest.World
	shop                     *souktest.Shop
	service                  *gen.VOService
	operator, host, consumer party
	consumerAsBuyer          *souktest.Buyer
	notes                    *gen.VOSubscription
}

func openFair(t *testing.T, w *souktest.World) *fair {
	t.Helper()
	f := &fair{t: t, w: w, shop: w.Shop("lantern"), operator: partyOf(w.Operator)}
	f.shop.Import("notes", souktest.TechnicalFile("notes", f.shop.Application.URL, "", roles))
	prices := souktest.Monthly("10")
	prices.PricePerUserAssignment = gen.MustDecimal("31")
	f.service = f.shop.Offer("notes", prices)
	host := f.shop.Buyer("harbour")
	f.consumerAsBuyer, f.notes = f.shop.Buyer("pier"), host.Subscribe("notes", f.service)
	f.host, f.consumer = f.vet(host.User), f.vet(f.consumerAsBuyer.User)
	f.shop.Application.Drain()
	return f
}

func (f *fair) vet(admin *souktest.User) party {
	f.t.Helper()
	testenv.Must(f.operator.VetOrganization(f.t.Context(), admin.OrganizationID, "register extract"))(f.t)
	return partyOf(admin)
}

// hire adds a person to the consumer.
func (f *fair) hire(id string, roles ...string) party {
	f.t.Helper()
	user := f.w.Colleague(f.consumer.User, id)
	if len(roles) > 0 {
		f.edit(id, &gen.AccessPersonEdit{Roles: roles})
	}
	return partyOf(user)
}

func (f *fair) edit(id string, edit *gen.AccessPersonEdit) {
	f.t.Helper()
	testenv.Must(f.consumer.EditPerson(f.t.Context(), id, edit))(f.t)
}

func offerOf(subscription string, to party, pseudonyms gen.ExchangePseudonyms) *gen.ExchangeOffer {
	shares := []*gen.ExchangeShare{{Subscription: subscription, Roles: []string{"READER", "EDITOR"}}}
	return &gen.ExchangeOffer{Name: "research", ConsumerID: to.OrganizationID, Shares: shares, Pseudonyms: pseudonyms}
}

// roleMap takes lines such as "lead notes EDITOR".
func roleMap(lines ...string) []*gen.ExchangeMapping {
	return view.Each(lines, func(line string) *gen.ExchangeMapping {
		words := append(strings.Fields(line), "")
		return &gen.ExchangeMapping{Role: words[0], Subscription: words[1], ServiceRole: words[2]}
	})
}

// agree returns the key of an agreement on notes.
func (f *fair) agree(pseudonyms gen.ExchangePseudonyms, lines ...string) int64 {
	f.t.Helper()
	offer := testenv.Must(f.host.OfferExchangeAgreement(f.t.Context(), offerOf("notes", f.consumer, pseudonyms)))(f.t)
	testenv.Must(f.consumer.AcceptExchangeAgreement(f.t.Context(), offer.Key, roleMap(lines...)))(f.t)
	f.w.Settle()
	return offer.Key
}

// orderFor is for notes as an editor, until the end of 10 March.
func orderFor(organizationID, userID string) *gen.TicketOrder {
	return &gen.TicketOrder{
		Holder: &gen.TicketHolder{OrganizationID: organizationID, UserID: userID}, Access: []*gen.TicketAccess{{Subscription: "notes", Role: "EDITOR"}},
		ExpiresAt: new(souktest.Epoch.Add(10 * 24 * time.Hour)),
	}
}

func (f *fair) issue(order *gen.TicketOrder) *gen.Ticket {
	f.t.Helper()
	return testenv.Must(f.host.IssueTicket(f.t.Context(), order))(f.t)
}

func (f *fair) redeem(holder party, ticket *gen.Ticket, memberRoles ...string) {
	f.t.Helper()
	testenv.Must(holder.RedeemTicket(f.t.Context(), ticket.Code, memberRoles))(f.t)
}

func (f *fair) licenses(of party, subscription string) []*gen.VOUsageLicense {
	f.t.Helper()
	f.w.Settle()
	return testenv.Must(of.Subscriptions.GetSubscriptionDetails(f.t.Context(), subscription))(f.t).UsageLicenses
}

// assigned returns the users of a subscription as "id:ROLE", once all work is done.
func (f *fair) assigned(of party, subscription string) string {
	f.t.Helper()
	users := view.Each(f.licenses(of, subscription), func(l *gen.VOUsageLicense) string { return l.User.UserID + ":" + l.RoleDefinition.RoleID })
	slices.Sort(users)
	return strings.Join(users, " ")
}

// want checks who has notes, and in any order the calls that the application got since the last check.
func (f *fair) want(assigned string, calls ...string) {
	f.t.Helper()
	testenv.Equal(f.t, "the users of notes", f.assigned(f.host, "notes"), assigned)
	var got []string
	for _, call := range f.shop.Application.Calls("createUsers", "updateUsers", "deleteUsers") {
		for _, user := range call.Users {
			got = append(got, call.Operation+" "+user.UserID)
		}
	}
	f.shop.Application.Drain()
	slices.Sort(got)
	slices.Sort(calls)
	testenv.Equal(f.t, "the calls", got, calls)
}

// logIn returns the ID that the application gets for a new session.
func (f *fair) logIn(user party, sessionID string) string {
	f.t.Helper()
	testenv.Check(f.t, user.Sessions.CreateServiceSession(f.t.Context(), f.notes.Key, sessionID, "token"))
	f.w.Settle()
	return testenv.Must(f.shop.Supplier.Sessions.ResolveUserToken(f.t.Context(), f.notes.Key, sessionID, "token"))(f.t)
}

// trail returns a reader's entries, oldest first.
func (f *fair) trail(reader party, sourceKey int64) []string {
	f.t.Helper()
	f.w.Settle()
	entries := testenv.Must(reader.GetExchangeTrail(f.t.Context(), &sourceKey, nil, nil))(f.t)
	slices.Reverse(entries)
	return view.Each(entries, func(e *gen.ExchangeTrailEntry) string {
		return strings.Join(strings.Fields(fmt.Sprintln(e.Action, e.ActorID, e.GuestID, e.UserID)), " ")
	})
}

// usage returns lines such as "ann 24h EXPORT=3".
func usage(lines []*gen.ExchangeUsage) []string {
	return view.Each(lines, func(u *gen.ExchangeUsage) string {
		line := fmt.Sprintf("%s %dh", u.GuestID, u.UserSeconds/3600)
		for _, e := range u.Events {
			line += fmt.Sprintf(" %s=%d", e.EventID, e.Count)
		}
		return strings.TrimSpace(line)
	})
}
