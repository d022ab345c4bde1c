package sweep

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func init() { additions = append(additions, (*estate).addExchange) }

// addExchange shares a subscription with a partner under pseudonyms, and issues it a ticket.
func (e *estate) addExchange(id string) {
	t, ctx := e.t, e.t.Context()
	t.Helper()
	partner := e.w.Broker(id + "-partner")
	e.partner = partner
	key, pseudonym := e.share(id, partner, gen.ExchangePseudonymsStable, "*")
	ticket := testenv.Must(gen.NewTicketServiceClient(e.buyer).IssueTicket(ctx, &gen.TicketOrder{
		Holder: &gen.TicketHolder{OrganizationID: partner.OrganizationID}, Access: []*gen.TicketAccess{{Subscription: id}},
		ExpiresAt: new(souktest.Epoch.AddDate(1, 0, 0)), Transferable: true, Note: e.private,
	}))(t)
	e.name(key, "agreementKey", "sourceKey")
	e.name(ticket.Key, "ticketKey", "sourceKey")
	e.name(ticket.Code, "code")
	e.name(pseudonym, "pseudonym")
}

// share gives a subscription to the one user of a partner who has a role, and returns the agreement's key and that user's pseudonym.
func (e *estate) share(id string, partner *souktest.User, pseudonyms gen.ExchangePseudonyms, role string) (int64, string) {
	t, ctx, host := e.t, e.t.Context(), gen.NewExchangeServiceClient(e.buyer)
	t.Helper()
	for _, member := range []string{e.buyer.OrganizationID, partner.OrganizationID} {
		testenv.Must(gen.NewExchangeServiceClient(e.w.Operator).VetOrganization(ctx, member, secret))(t)
	}
	offer := &gen.ExchangeOffer{Name: e.private + id, ConsumerID: partner.OrganizationID, Shares: []*gen.ExchangeShare{{Subscription: id}}, Pseudonyms: pseudonyms}
	key := testenv.Must(host.OfferExchangeAgreement(ctx, offer))(t).Key
	testenv.Must(gen.NewExchangeServiceClient(partner).AcceptExchangeAgreement(ctx, key, []*gen.ExchangeMapping{{Role: role, Subscription: id}}))(t)
	e.w.Settle()
	return key, testenv.Must(host.GetExchangeStatement(ctx, key, nil, nil))(t).Lines[0].GuestID
}

// eavesdropper keeps every call that a partner's endpoint gets.
type eavesdropper struct {
	mu    sync.Mutex
	heard []string
}

func (e *eavesdropper) RoundTrip(_ context.Context, op *gen.Operation, request gen.Message) (gen.Message, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.heard = append(e.heard, encode(request))
	response := op.NewResponse()
	if result := reflect.ValueOf(response); op.Name == "executeServiceOperation" {
		result.Elem().Field(0).Set(reflect.ValueOf(new(gen.OperationResult)))
	}
	return response, nil
}

const realName = "zebulon"

// liveAsGuest has an administrator of a partner use two subscriptions in every way, under both kinds of pseudonym.
func liveAsGuest(e *estate, spy *eavesdropper) *souktest.User {
	t, ctx, w, seller := e.t, e.t.Context(), e.w, e.shop.Supplier
	t.Helper()
	operationURL := w.Partner(gen.BindOperationService(gen.NewOperationServiceClient(spy)))
	e.shop.Import("maps", souktest.TechnicalFile("maps", e.shop.Application.URL, "", fmt.Sprintf(roleAndOperation, operationURL)))
	prices := e.shop.Metered("1", "1")
	prices.PricePerUserAssignment = gen.MustDecimal("5")
	service := e.shop.Offer("maps", prices)
	testenv.Check(t, e.buyer.TriggerDefinitions.CreateTriggerDefinition(ctx, &gen.VOTriggerDefinition{
		Name: "users", Type: gen.TriggerTypeAddRevokeUser, TargetType: gen.TriggerTargetTypeWebService,
		Target: w.Partner(gen.BindNotificationService(gen.NewNotificationServiceClient(spy))),
	}))
	guest := w.Colleague(w.Broker("pier"), realName, auth.Admin)
	testenv.Must(gen.NewAccessPolicyServiceClient(guest).EditPerson(ctx, realName, &gen.AccessPersonEdit{Roles: []string{realName}}))(t)
	e.name(guest.OrganizationID, "organizationId", "customerId")

	for _, kind := range []gen.ExchangePseudonyms{gen.ExchangePseudonymsStable, gen.ExchangePseudonymsOneTime} {
		id := string(kind)
		sub := e.buyer.Subscribe(id, service)
		key, pseudonym := e.share(id, guest, kind, realName)
		details := testenv.Must(guest.Identity.GetCurrentUserDetails(ctx))(t)
		details.FirstName, details.LastName, details.Phone = realName, realName+id, realName
		testenv.Must(guest.Identity.UpdateUser(ctx, details))(t)
		testenv.Check(t, guest.Sessions.CreateServiceSession(ctx, sub.Key, id, "token"))
		actor := testenv.Must(seller.Sessions.ResolveUserToken(ctx, sub.Key, id, "token"))(t)
		event := &gen.VOGatheredEvent{EventID: "EXPORT", Actor: actor, OccurrenceTime: souktest.Epoch.UnixMilli(), Multiplier: 1}
		testenv.Check(t, seller.Events.RecordEventForSubscription(ctx, sub.Key, event))
		assigned := last(testenv.Must(guest.Subscriptions.GetSubscriptionsForCurrentUser(ctx))(t))
		testenv.Check(t, guest.Subscriptions.ExecuteServiceOperation(ctx, &assigned.VOSubscription, assigned.TechnicalServiceOperations[0]))
		testenv.Must(guest.Sessions.DeleteServiceSession(ctx, sub.Key, id))(t)
		w.Settle()
		known := testenv.Must(e.buyer.Subscriptions.GetSubscriptionDetails(ctx, id))(t).UsageLicenses[0].User
		e.hold(sub, known, &gen.VOUserDetails{VOUser: *known})
		e.name(sub.Key, "subscriptionKey")
		e.name(id, "subscriptionId", "sessionId")
		e.name(key, "sourceKey")
		e.name(pseudonym, "pseudonym")
		e.name(known.UserID, "userId")
	}
	return guest
}

func TestNothingTellsAHostOrItsSellerWhoIsBehindAPseudonym(t *testing.T) {
	t.Parallel()
	w, ctx, spy := souktest.New(t), t.Context(), new(eavesdropper)
	e := newEstate(t, w, "lantern", "harbor", "text")
	guest := liveAsGuest(e, spy)
	w.SetClock("2026-04-05T00:00:00Z")
	w.Settle()
	for _, bill := range testenv.Must(e.buyer.Bills().GetBills(ctx, new(gen.BillQuery)))(t).Bills {
		e.name(bill.Key, "billKey", "key")
		for _, party := range []*souktest.User{e.buyer.User, e.shop.Supplier} {
			for _, link := range testenv.Must(gen.NewReportContentServiceClient(party).GetReportLinks(ctx))(t) {
				e.hold(&gen.ReportQuery{Name: link.Name, Format: gen.ReportFormatCSV, BillKey: &bill.Key})
			}
		}
	}

	for _, name := range []string{"Event", "Provider_Event"} {
		e.hold(&gen.ReportQuery{Name: name, Format: gen.ReportFormatCSV})
	}
	e.hold(gen.BillFormatXML, gen.BillFormatCSV)
	e.name(souktest.Epoch, "from")

	identity := regexp.MustCompile(fmt.Sprintf(`(?i)%s|\b%d\b`, realName, guest.Key))
	showsPseudonym := map[string]bool{}
	search := func(where, text string) {
		if found := identity.FindStringIndex(text); found != nil {
			t.Errorf("%s gives the guest away: %.400s", where, text[max(0, found[0]-200):])
		}
		showsPseudonym[where] = showsPseudonym[where] || strings.Contains(text, "guest-")
	}
	for _, op := range reads(w) {
		for _, try := range append(attempts(op, e, new(estate)), attempt{request: requestWith(op, e)}) {
			for _, party := range []*souktest.User{e.buyer.User, e.shop.Supplier} {
				if response, err := party.RoundTrip(ctx, op, try.request); err != nil {
					search(op.Name, err.Error())
				} else {
					search(op.Name, encode(response)+decodedBytes(response))
				}
			}
		}
	}

	known := testenv.Must(e.buyer.Subscriptions.GetSubscriptionDetails(ctx, "STABLE"))(t).UsageLicenses[0].User
	testenv.Must(e.buyer.Subscriptions.AddRevokeUser(ctx, "STABLE", nil, []*gen.VOUser{known}))(t)
	testenv.Check(t, gen.NewExchangeServiceClient(guest).LeaveExchange(ctx))
	w.Settle()
	search("the trail", string(testenv.Must(json.Marshal(testenv.Must(gen.NewExchangeServiceClient(e.buyer).GetExchangeTrail(ctx, nil, nil, nil))(t)))(t)))
	search("the application", string(testenv.Must(json.Marshal(e.shop.Application.Calls()))(t)))
	for _, mail := range slices.DeleteFunc(w.Mails(""), func(m souktest.Mail) bool { return strings.Contains(m.To, guest.Email()) }) {
		search("a mail", fmt.Sprint(mail))
	}
	spy.mu.Lock()
	defer spy.mu.Unlock()
	search("a trigger or operation", strings.Join(spy.heard, "\n"))

	for _, where := range []string{
		"getSubscriptionDetails", "getSubscriptionForCustomer", "getSubscriptionHistory", "getReport", "exportBills", "getAccessExplanation",
		"getExchangeStatement", "the trail", "the application", "a trigger or operation",
	} {
		if !showsPseudonym[where] {
			t.Errorf("%s never named the guest, so it has not been tested", where)
		}
	}
}
