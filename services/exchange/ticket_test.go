package exchange_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestATicketGivesItsHolderAccessFromRedemptionUntilItEnds(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		f, ctx := openFair(t, w), t.Context()
		ann, bob := f.hire("ann"), f.hire("bob")
		ticket := f.issue(orderFor(ann.OrganizationID, "ann"))
		refusal := func(of party, code string) error { return testenv.ErrorOf(of.RedeemTicket(ctx, code, nil)) }
		f.want("")
		testenv.Contains(t, w.Mail(ann.Email(), "ticket").Body, ticket.URL, "2026-03-11 00:00 UTC")
		for _, other := range []party{bob, f.consumer, f.host} {
			testenv.ErrorContains(t, refusal(other, ticket.Code), "issued to someone else")
		}
		testenv.Equal(t, "the tickets of a colleague", len(testenv.Must(bob.GetTickets(ctx))(t)), 0)
		souktest.WantFault(t, testenv.ErrorOf(bob.RevokeTicket(ctx, ticket.Key)), "ObjectNotFound")
		testenv.ErrorContains(t, testenv.ErrorOf(ann.TransferTicket(ctx, ticket.Key, &gen.TicketHolder{OrganizationID: bob.OrganizationID, UserID: "bob"})), "not transferable")
		testenv.Equal(t, "the status", testenv.Must(ann.ValidateTicket(ctx, ticket.Code))(t).Status, gen.TicketStatusIssued)
		f.want("")

		testenv.Check(t, refusal(ann, " "+ticket.URL+"\n"))
		testenv.Check(t, refusal(ann, ticket.Code))
		f.want("ann:EDITOR", "createUsers ann")
		second := f.issue(orderFor(bob.OrganizationID, "bob"))
		f.redeem(bob, second)
		f.want("ann:EDITOR bob:EDITOR", "createUsers bob")
		testenv.Equal(t, "the code of a revoked ticket", testenv.Must(f.host.RevokeTicket(ctx, second.Key))(t).Code, "")
		f.want("ann:EDITOR", "deleteUsers bob")
		testenv.ErrorContains(t, refusal(bob, second.Code), "revoked by "+f.host.OrganizationID)

		w.SetClock("2026-03-11T00:00:00Z")
		f.want("", "deleteUsers ann")
		testenv.ErrorContains(t, refusal(ann, ticket.Code), "expired at 2026-03-11T00:00:00Z")
		testenv.Equal(t, "the status", testenv.Must(ann.GetTickets(ctx))(t)[0].Status, gen.TicketStatusExpired)
		testenv.Equal(t, "the trail", f.trail(f.host, ticket.Key), []string{"ISSUED harbour ann", "REDEEMED ann", "GAINED ann", "LOST ann"})
	})
}

func TestNoAlteredOrOverreachingTicketPasses(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	ticket, other := f.issue(orderFor(f.consumer.OrganizationID, "pier")), f.issue(orderFor(f.consumer.OrganizationID, "pier"))
	_, signed, _ := strings.Cut(ticket.Code, ".")
	altered := []string{"", "ticket", ticket.Code + "A", "0" + ticket.Code, ticket.Code[:len(ticket.Code)-1], fmt.Sprint(other.Key, ".", signed)}
	for i, c := range []byte(ticket.Code) {
		altered = append(altered, ticket.Code[:i]+map[bool]string{true: "2", false: "1"}[c == '1']+ticket.Code[i+1:])
	}
	for _, code := range altered {
		testenv.ErrorContains(t, testenv.ErrorOf(f.consumer.RedeemTicket(ctx, code, nil)), "not genuine")
	}
	f.want("")

	for problem, spoil := range map[string]func(*gen.TicketOrder){
		"READER, EDITOR":    func(o *gen.TicketOrder) { o.Access[0].Role = "OWNER" },
		"lists":             func(o *gen.TicketOrder) { o.Access[0].Subscription = "lists" },
		"access":            func(o *gen.TicketOrder) { o.Access = nil },
		"expiresAt":         func(o *gen.TicketOrder) { o.ExpiresAt = nil },
		"after the present": func(o *gen.TicketOrder) { o.ExpiresAt = new(souktest.Epoch) },
		"5 years":           func(o *gen.TicketOrder) { o.ExpiresAt = new(souktest.Epoch.AddDate(5, 0, 1)) },
		"for outsiders":     func(o *gen.TicketOrder) { o.Holder.OrganizationID = f.host.OrganizationID },
		"lantern":           func(o *gen.TicketOrder) { o.Holder.UserID = "lantern" },
	} {
		order := orderFor(f.consumer.OrganizationID, "pier")
		spoil(order)
		testenv.ErrorContains(t, testenv.ErrorOf(f.host.IssueTicket(ctx, order)), problem)
	}
	f.redeem(f.consumer, ticket)
	onward := orderFor(f.shop.Supplier.OrganizationID, "")
	souktest.WantFault(t, testenv.ErrorOf(f.consumer.IssueTicket(ctx, onward)), "ObjectNotFound.SUBSCRIPTION")
	testenv.ErrorContains(t, testenv.ErrorOf(partyOf(f.shop.Supplier).IssueTicket(ctx, onward)), "not a member")
	f.w.Settle()
	testenv.Must(f.host.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
	testenv.ErrorContains(t, testenv.ErrorOf(f.consumer.RedeemTicket(ctx, other.Code, nil)), "have ended")
}

func TestATransferTakesATicketFromItsFormerHolder(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	ann, visitor := f.hire("ann"), partyOf(f.shop.Buyer("visitor").User)
	order := orderFor(ann.OrganizationID, "ann")
	order.Transferable = true
	ticket := f.issue(order)
	f.redeem(ann, ticket)
	f.want("ann:EDITOR", "createUsers ann")
	transfer := func(by, to party, userID string) (*gen.Ticket, error) {
		return by.TransferTicket(ctx, ticket.Key, &gen.TicketHolder{OrganizationID: to.OrganizationID, UserID: userID})
	}
	testenv.ErrorContains(t, testenv.ErrorOf(transfer(f.host, visitor, "visitor")), "only its holder")
	testenv.ErrorContains(t, testenv.ErrorOf(transfer(ann, visitor, "")), "only to a person")

	passed := testenv.Must(transfer(ann, visitor, "visitor"))(t)
	f.want("", "deleteUsers ann")
	testenv.Contains(t, f.w.Mail(visitor.Email(), "ticket").Body, passed.Code)
	testenv.ErrorContains(t, testenv.ErrorOf(ann.RedeemTicket(ctx, ticket.Code, nil)), "has been transferred")
	testenv.ErrorContains(t, testenv.ErrorOf(ann.RedeemTicket(ctx, passed.Code, nil)), "someone else")
	souktest.WantFault(t, testenv.ErrorOf(transfer(ann, f.consumer, "pier")), "ObjectNotFound")
	f.redeem(visitor, passed)
	f.want("visitor:EDITOR", "createUsers visitor")
	testenv.Equal(t, "the new holder's trail", f.trail(visitor, ticket.Key),
		[]string{"TRANSFERRED visitor visitor", "REDEEMED visitor visitor visitor", "GAINED visitor visitor"})

	f.redeem(ann, testenv.Must(transfer(visitor, ann, "ann"))(t))
	f.want("ann:EDITOR", "createUsers ann", "deleteUsers visitor")
	f.edit("ann", &gen.AccessPersonEdit{Standing: gen.AccessStandingLeft})
	f.want("", "deleteUsers ann")
	testenv.Equal(t, "the end", testenv.Must(f.host.GetTickets(ctx))(t)[0].EndReason, "its holder has left")
}

// A law firm gets one ticket for a database, and a lawyer who joins later needs no other.
func TestAnOrganizationsTicketFollowsItsPeople(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	testenv.Check(t, f.consumer.LeaveExchange(ctx)) // A holder need not be a member.
	ann := f.hire("ann", "lawyer")
	ticket := f.issue(orderFor(f.consumer.OrganizationID, ""))
	testenv.ErrorContains(t, testenv.ErrorOf(ann.RedeemTicket(ctx, ticket.Code, nil)), "an administrator must redeem it")
	f.redeem(f.consumer, ticket, "lawyer")
	f.want("ann:EDITOR", "createUsers ann")
	f.hire("bob", "lawyer")
	f.want("ann:EDITOR bob:EDITOR", "createUsers bob")
	f.redeem(f.consumer, ticket)
	f.want("ann:EDITOR bob:EDITOR pier:EDITOR", "createUsers pier")
	f.hire("cy")
	f.want("ann:EDITOR bob:EDITOR cy:EDITOR pier:EDITOR", "createUsers cy")

	f.w.SetClock("2026-03-11T00:00:00Z")
	f.hire("dee")
	f.want("", "deleteUsers ann", "deleteUsers bob", "deleteUsers cy", "deleteUsers pier")
	testenv.Equal(t, "the usage", usage(testenv.Must(f.consumer.GetExchangeStatement(ctx, ticket.Key, nil, nil))(t).Totals), []string{"960h"})
}
