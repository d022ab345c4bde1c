package exchange_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

type step struct {
	Action string
	Person int
	Kind   gen.ExchangePseudonyms
	// Wait lets the reconciler and the application catch up afterwards.
	Wait bool
}

var steps = rapid.Custom(func(t *rapid.T) step {
	return step{
		Action: rapid.SampledFrom([]string{"role", "ticket", "login", "agreement"}).Draw(t, "action"), Person: rapid.IntRange(0, 2).Draw(t, "person"),
		Kind: rapid.SampledFrom(gen.ExchangePseudonymsValues()).Draw(t, "kind"), Wait: rapid.Bool().Draw(t, "wait"),
	}
})

// model is what the steps have left in force.
type model struct {
	*fair
	people    []party
	agreement int64
	engineers map[string]bool
	tickets   map[string]int64
}

// take switches what the step names on or off. An agreement is replaced.
func (m *model) take(s step, sessionID string) {
	t, ctx, person := m.t, m.t.Context(), m.people[s.Person]
	switch id := person.ID; {
	case s.Action == "role" && m.engineers[id]:
		m.edit(id, &gen.AccessPersonEdit{RemovedRoles: []string{"engineer"}})
		delete(m.engineers, id)
	case s.Action == "role":
		m.edit(id, &gen.AccessPersonEdit{Roles: []string{"engineer"}})
		m.engineers[id] = true
	case s.Action == "ticket" && m.tickets[id] != 0:
		testenv.Must(m.host.RevokeTicket(ctx, m.tickets[id]))(t)
		delete(m.tickets, id)
	case s.Action == "ticket":
		ticket := m.issue(orderFor(person.OrganizationID, id))
		m.redeem(person, ticket)
		m.tickets[id] = ticket.Key
	case s.Action == "agreement":
		testenv.Must(m.host.EndExchangeAgreement(ctx, m.agreement))(t)
		m.agreement = m.agree(s.Kind, "engineer notes")
	default:
		if err := person.Sessions.CreateServiceSession(ctx, m.notes.Key, sessionID, "token"); err != nil {
			souktest.WantFault(t, err, "OperationNotPermitted")
		}
	}
}

// accounts returns the users that the application has been left with.
func (m *model) accounts() []string {
	known := map[string]bool{}
	for _, call := range m.shop.Application.Calls("createUsers", "deleteUsers") {
		for _, user := range call.Users {
			if known[user.UserID] = true; call.Operation == "deleteUsers" {
				delete(known, user.UserID)
			}
		}
	}
	return slices.Sorted(maps.Keys(known))
}

func TestAnyOrderOfChangesLeavesEachEntitledPersonOneAccount(t *testing.T) {
	t.Parallel()
	m := &model{fair: openFair(t, souktest.New(t)), engineers: map[string]bool{}, tickets: map[string]int64{}}
	m.people, m.agreement = []party{m.hire("ann"), m.hire("bob"), m.hire("cy")}, m.agree(gen.ExchangePseudonymsOneTime, "engineer notes")
	masked := 0
	for seed := range 6 {
		for i, s := range rapid.SliceOfN(steps, 8, 8).Example(seed) {
			if m.take(s, fmt.Sprint(seed, "-", i)); s.Wait {
				m.w.Settle()
			}
		}
		var listed, people, entitled []string
		for _, license := range m.licenses(m.host, "notes") {
			id, person := license.User.UserID, ""
			if strings.HasPrefix(id, "guest-") {
				person = testenv.Must(m.consumer.GetExchangePseudonym(t.Context(), id))(t).UserID
				masked++
			}
			listed, people = append(listed, id), append(people, cmp.Or(person, id))
		}
		for _, person := range m.people {
			if m.engineers[person.ID] || m.tickets[person.ID] != 0 {
				entitled = append(entitled, person.ID)
			}
		}
		slices.Sort(listed)
		slices.Sort(people)
		testenv.Equal(t, fmt.Sprintf("seed %d: the people", seed), people, entitled)
		testenv.Equal(t, fmt.Sprintf("seed %d: the application's accounts", seed), m.accounts(), listed)
	}
	if masked == 0 {
		t.Error("no seed ends with a pseudonym, so they have not been tested")
	}
}
