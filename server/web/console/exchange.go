package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/view"
)

// spareMappings is how many empty lines the form of a role map has.
const spareMappings = 3

var exchangeSections = []section{
	{"Exchange", home + "/exchange", "Subscriptions that you share with other organizations, and they with you", "ExchangeService.getExchangeMembers"},
	{"Tickets", home + "/tickets", "Access for outsiders, for a limited time", "TicketService.issueTicket"},
}

func routeExchange(site *web.Site) {
	route(site, "/exchange", exchangeHome, actions{"vet": vetOrganization, "unvet": withdrawVetting, "leave": leaveExchange})
	routeOnward(site, "/exchange/offer", "/exchange", offerForm, actions{"offer": offerAgreement})
	route(site, "/exchange/trail", exchangeTrail, nil)
	route(site, "/exchange/{key}", agreement, actions{"accept": acceptAgreement, "map": saveRoleMap, "end": endAgreement})
	routeTickets(site)
}

func exchangeClient(r *web.Request) *gen.ExchangeServiceClient {
	return gen.NewExchangeServiceClient(r.Services())
}

type exchangeData struct {
	Members    []*gen.ExchangeMember
	IsMember   bool
	Agreements list[*gen.ExchangeAgreement]
	// Resolved is the person behind the pseudonym that was asked for, and Unresolved why there is none.
	Resolved   *gen.ExchangePseudonym
	Unresolved string
}

func isMember(r *web.Request, members []*gen.ExchangeMember) bool {
	return slices.ContainsFunc(members, func(m *gen.ExchangeMember) bool { return m.OrganizationID == r.Caller.Org.ID })
}

func exchangeHome(r *web.Request) (page, error) {
	members, err := exchangeClient(r).GetExchangeMembers(r.Context())
	data := exchangeData{Members: members, IsMember: isMember(r, members)}
	if err == nil && may(r.Caller, "ExchangeService.getExchangeAgreements") {
		var all []*gen.ExchangeAgreement
		all, err = exchangeClient(r).GetExchangeAgreements(r.Context())
		data.Agreements = pageOf(r, all)
	}
	if pseudonym := strings.TrimSpace(r.FormValue("pseudonym")); pseudonym != "" {
		var refusal error
		if data.Resolved, refusal = exchangeClient(r).GetExchangePseudonym(r.Context(), pseudonym); refusal != nil {
			data.Unresolved = r.Explain(refusal).Text
		}
	}
	return page{"exchange", "Exchange", data}, err
}

func vetOrganization(r *web.Request) (string, error) {
	_, err := exchangeClient(r).VetOrganization(r.Context(), typed(r, "organization"), typed(r, "note"))
	return "The organization is a member of the exchange.", err
}

func withdrawVetting(r *web.Request) (string, error) {
	return "The organization is out of the exchange, and its agreements have ended.", exchangeClient(r).WithdrawVetting(r.Context(), typed(r, "member"))
}

func leaveExchange(r *web.Request) (string, error) {
	return "You have left the exchange, and your agreements have ended.", exchangeClient(r).LeaveExchange(r.Context())
}

// accessChoice is a subscription with one of its service roles, or with none if it has none.
type accessChoice struct {
	Subscription, Role string
	Chosen             bool
}

// Value is what a form sends for the choice. No ID has a colon.
func (c accessChoice) Value() string { return c.Subscription + ":" + c.Role }

func choicesFor(subscription string, roles, chosen []string) []accessChoice {
	if len(roles) == 0 {
		roles = []string{""}
	}
	return view.Each(roles, func(role string) accessChoice {
		return accessChoice{subscription, role, slices.Contains(chosen, accessChoice{Subscription: subscription, Role: role}.Value())}
	})
}

// givingData is for the forms that give subscriptions away.
type givingData struct {
	IsMember bool
	Partners []*gen.ExchangeMember
	// Choices are by subscription.
	Choices [][]accessChoice
}

func givingForm(r *web.Request) (data givingData, err error) {
	members, err := exchangeClient(r).GetExchangeMembers(r.Context())
	if data.IsMember = isMember(r, members); !data.IsMember {
		return data, err
	}
	data.Partners = slices.DeleteFunc(members, func(m *gen.ExchangeMember) bool { return m.OrganizationID == r.Caller.Org.ID })
	client := gen.NewSubscriptionServiceClient(r.Services())
	subscriptions, err := client.GetSubscriptionsForOrganization(r.Context())
	for _, sub := range subscriptions {
		roles, err := client.GetServiceRolesForSubscription(r.Context(), sub.SubscriptionID)
		if err != nil {
			return data, err
		}
		ids := view.Each(roles, func(role *gen.VORoleDefinition) string { return role.RoleID })
		data.Choices = append(data.Choices, choicesFor(sub.SubscriptionID, ids, r.PostForm["access"]))
	}
	return data, err
}

func offerForm(r *web.Request) (page, error) {
	data, err := givingForm(r)
	return page{"exchange_offer", "New offer", data}, err
}

func offerAgreement(r *web.Request) (string, error) {
	offer := &gen.ExchangeOffer{Name: typed(r, "name"), ConsumerID: typed(r, "consumer"), Pseudonyms: gen.ExchangePseudonyms(typed(r, "pseudonyms"))}
	if !offer.Pseudonyms.Valid() {
		return "", badInput("Choose how the other organization's people are named.")
	}
	for _, value := range r.PostForm["access"] {
		subscription, role, _ := strings.Cut(value, ":")
		if n := len(offer.Shares); n > 0 && offer.Shares[n-1].Subscription == subscription {
			offer.Shares[n-1].Roles = append(offer.Shares[n-1].Roles, role)
		} else {
			offer.Shares = append(offer.Shares, &gen.ExchangeShare{Subscription: subscription, Roles: []string{role}})
		}
	}
	if len(offer.Shares) == 0 {
		return "", badInput("Choose at least one subscription to share.")
	}
	_, err := exchangeClient(r).OfferExchangeAgreement(r.Context(), offer)
	return fmt.Sprintf("The agreement %s has been offered.", offer.Name), err
}

type mappingLine struct {
	Role    string
	Choices []accessChoice
}

type agreementData struct {
	*gen.ExchangeAgreement
	Consuming bool
	Lines     []mappingLine
	Records   records
}

func agreement(r *web.Request) (page, error) {
	all, err := exchangeClient(r).GetExchangeAgreements(r.Context())
	i := slices.IndexFunc(all, func(a *gen.ExchangeAgreement) bool { return a.Key == r.Key("key") })
	if i < 0 {
		return page{}, cmp.Or[error](err, web.ErrNotFound)
	}
	data := agreementData{ExchangeAgreement: all[i], Consuming: all[i].ConsumerID == r.Caller.Org.ID}
	roleMap := data.RoleMap
	if r.PostForm.Has("role") {
		roleMap = sentRoleMap(r)
	}
	for _, m := range append(roleMap, slices.Repeat([]*gen.ExchangeMapping{{}}, spareMappings)...) {
		line := mappingLine{Role: m.Role}
		for _, share := range data.Shares {
			line.Choices = append(line.Choices, choicesFor(share.Subscription, share.Roles, []string{m.Subscription + ":" + m.ServiceRole})...)
		}
		data.Lines = append(data.Lines, line)
	}
	data.Records, err = recordsOf(r, data.Key)
	return page{"exchange_agreement", data.Name, data}, err
}

// sentRoleMap leaves out the lines without a role.
func sentRoleMap(r *web.Request) (roleMap []*gen.ExchangeMapping) {
	access := r.PostForm["access"]
	for i, role := range r.PostForm["role"] {
		if strings.TrimSpace(role) != "" && i < len(access) {
			subscription, serviceRole, _ := strings.Cut(access[i], ":")
			roleMap = append(roleMap, &gen.ExchangeMapping{Role: role, Subscription: subscription, ServiceRole: serviceRole})
		}
	}
	return roleMap
}

func acceptAgreement(r *web.Request) (string, error) {
	_, err := exchangeClient(r).AcceptExchangeAgreement(r.Context(), r.Key("key"), sentRoleMap(r))
	return "The agreement is in force. Assignments follow within seconds.", err
}

func saveRoleMap(r *web.Request) (string, error) {
	_, err := exchangeClient(r).SaveExchangeRoleMap(r.Context(), r.Key("key"), sentRoleMap(r))
	return "The role map has been saved. Assignments follow within seconds.", err
}

func endAgreement(r *web.Request) (string, error) {
	_, err := exchangeClient(r).EndExchangeAgreement(r.Context(), r.Key("key"))
	return "The agreement has ended.", err
}

type trailPage struct {
	Entries []*gen.ExchangeTrailEntry
	// Older is the address of the next page, or "".
	Older string
	// OneSource is set if all entries are about the same agreement or ticket.
	OneSource bool
}

func trailOf(r *web.Request, sourceKey int64) (trail trailPage, err error) {
	trail.OneSource = sourceKey != 0
	var before *int64
	if key := number(r, "before"); key > 0 {
		before = &key
	}
	trail.Entries, err = exchangeClient(r).GetExchangeTrail(r.Context(), &sourceKey, before, new(pageSize+1))
	if len(trail.Entries) > pageSize {
		trail.Entries = trail.Entries[:pageSize]
		trail.Older = linkWith(r, r.URL.Path, "before", fmt.Sprint(trail.Entries[pageSize-1].Key))
	}
	return trail, err
}

func exchangeTrail(r *web.Request) (page, error) {
	trail, err := trailOf(r, 0)
	return page{"exchange_trail", "Trail", trail}, err
}

// records are the statement and the trail of an agreement or a ticket.
type records struct {
	From, To, Refusal string
	Lines             list[usageLine]
	Totals            []usageLine
	Trail             trailPage
}

type usageLine struct{ *gen.ExchangeUsage }

// Hours is the user time.
func (u usageLine) Hours() string {
	return fmt.Sprintf("%.2f", float64(u.UserSeconds)/time.Hour.Seconds())
}

func recordsOf(r *web.Request, sourceKey int64) (shown records, err error) {
	shown.From, shown.To = r.FormValue("from"), r.FormValue("to")
	if shown.Trail, err = trailOf(r, sourceKey); err != nil {
		return shown, err
	}
	from, until, refusal := dayRange(r)
	if refusal != nil {
		shown.Refusal = r.Explain(refusal).Text
		return shown, nil
	}
	statement, err := exchangeClient(r).GetExchangeStatement(r.Context(), sourceKey, from, until)
	if err == nil {
		wrap := func(u *gen.ExchangeUsage) usageLine { return usageLine{u} }
		shown.Lines, shown.Totals = pageOf(r, view.Each(statement.Lines, wrap)), view.Each(statement.Totals, wrap)
	}
	return shown, err
}
