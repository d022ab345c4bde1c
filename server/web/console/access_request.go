package console

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/accessrequest"
)

// requestFieldPrefix starts the name of each input that holds a field of a request.
const requestFieldPrefix = "field."

var accessRequestSections = []section{
	{"Requests", home + "/requests", "Ask for access, and decide the requests of others", "AccessRequestService.getAccessRequests"},
	{"Tasks", home + "/tasks", "Things to hand over and to take back", "AccessRequestService.getAccessTasks"},
	{"Workflow", home + "/workflow", "Who approves requests, and who looks after items", "AccessRequestService.getAccessWorkflow"},
}

func routeAccessRequest(site *web.Site) {
	route(site, "/requests", accessRequests, actions{"request": requestAccess})
	route(site, "/requests/{key}", accessRequest, actions{
		"approve": approveAccessRequest, "reject": rejectAccessRequest, "reassign": reassignAccessRequest, "withdraw": withdrawAccessRequest,
	})
	route(site, "/requests/delegations", delegations, actions{"add": addDelegation, "remove": removeDelegation})
	route(site, "/tasks", accessTasks, nil)
	route(site, "/tasks/{key}", accessTask, actions{"done": completeAccessTask})
	route(site, "/workflow", workflow, actions{"save": saveWorkflow})
}

func requestClient(r *web.Request) *gen.AccessRequestServiceClient {
	return gen.NewAccessRequestServiceClient(r.Services())
}

// fieldInput is a field with what was typed into it before a refusal.
type fieldInput struct {
	*gen.AccessRequestField
	Value, Currency string
}

func fieldInputs(r *web.Request, fields []*gen.AccessRequestField, currency string, sent bool) (inputs []fieldInput) {
	for _, field := range fields {
		input := fieldInput{AccessRequestField: field, Currency: currency}
		if sent {
			input.Value = r.PostFormValue(requestFieldPrefix + field.Name)
		}
		inputs = append(inputs, input)
	}
	return inputs
}

func sentRequestValues(r *web.Request) (values []*gen.AccessRequestValue) {
	for key := range r.PostForm {
		if name, is := strings.CutPrefix(key, requestFieldPrefix); is {
			values = append(values, &gen.AccessRequestValue{Name: name, Value: r.PostFormValue(key)})
		}
	}
	return values
}

type offerCard struct {
	*gen.AccessRequestOffer
	Inputs   []fieldInput
	ByChoice bool
	Comment  string
}

// olderPage cuts a list that runs from the highest key down to one page, and links to the rest.
func olderPage[T any](r *web.Request, items []T, key func(T) int64) list[T] {
	if len(items) <= pageSize {
		return list[T]{Items: items}
	}
	return list[T]{Items: items[:pageSize], Next: linkWith(r, r.URL.Path, "before", strconv.FormatInt(key(items[pageSize-1]), 10))}
}

func beforeKey(r *web.Request) *int64 { return new(max(number(r, "before"), 0)) }

type requestsData struct {
	Offers               []offerCard
	ToDecide, Unattended []*gen.AccessRequest
	Listed               list[*gen.AccessRequest]
	// All is set if everybody's requests are listed.
	All, Admin bool
}

func accessRequests(r *web.Request) (page, error) {
	client, ctx := requestClient(r), r.Context()
	data := requestsData{All: r.URL.Query().Has("all"), Admin: may(r.Caller, "AccessRequestService.reassignAccessRequest")}
	offers, err := client.GetAccessOffers(ctx)
	for _, o := range slices.DeleteFunc(offers, func(o *gen.AccessRequestOffer) bool { return data.All || o.RequestKey != 0 }) {
		sent := r.PostFormValue("policy") == o.Policy
		card := offerCard{AccessRequestOffer: o, Inputs: fieldInputs(r, o.Fields, o.Price.Currency, sent), ByChoice: accessrequest.PricedByChoice(o)}
		if sent {
			card.Comment = r.PostFormValue("comment")
		}
		data.Offers = append(data.Offers, card)
	}
	read := func(scope gen.AccessRequestScope, before *int64) (found []*gen.AccessRequest) {
		if err == nil {
			found, err = client.GetAccessRequests(ctx, scope, before)
		}
		return found
	}
	data.ToDecide = read(gen.AccessRequestScopeToDecide, nil)
	if data.Admin {
		data.Unattended = read(gen.AccessRequestScopeUnattended, nil)
	}
	scope := gen.AccessRequestScopeOwn
	if data.All {
		scope = gen.AccessRequestScopeAll
	}
	data.Listed = olderPage(r, read(scope, beforeKey(r)), func(request *gen.AccessRequest) int64 { return request.Key })
	return page{"requests", "Requests", data}, err
}

// requestOutcome tells the user where a request stands after an action.
func requestOutcome(request *gen.AccessRequest, err error) (string, error) {
	switch {
	case err != nil:
		return "", err
	case request.Status != gen.AccessRequestStatusWaiting:
		return fmt.Sprintf("Request %d has been %s.", request.Key, strings.ToLower(string(request.Status))), nil
	}
	return fmt.Sprintf("Request %d now waits at the step %s.", request.Key, request.Step), nil
}

func requestAccess(r *web.Request) (string, error) {
	return requestOutcome(requestClient(r).RequestAccess(r.Context(), r.PostFormValue("policy"), sentRequestValues(r), typed(r, "comment")))
}

type requestData struct {
	*gen.AccessRequest
	Inputs           []fieldInput
	Own, Admin, Live bool
}

func accessRequest(r *web.Request) (page, error) {
	request, err := requestClient(r).GetAccessRequest(r.Context(), r.Key("key"))
	if err != nil {
		return page{}, err
	}
	return page{"request", fmt.Sprintf("%s for %s", cmp.Or(request.Item, request.Subscription), cmp.Or(request.UserName, request.UserID)), requestData{
		AccessRequest: request, Inputs: fieldInputs(r, request.Asked, "", true),
		Own: request.UserID == r.Caller.User.ID, Admin: may(r.Caller, "AccessRequestService.reassignAccessRequest"),
		Live: request.Status == gen.AccessRequestStatusWaiting || request.Status == gen.AccessRequestStatusGranted,
	}}, nil
}

func approveAccessRequest(r *web.Request) (string, error) {
	return requestOutcome(requestClient(r).ApproveAccessRequest(r.Context(), r.Key("key"), r.PostFormValue("step"), sentRequestValues(r), typed(r, "comment")))
}

func rejectAccessRequest(r *web.Request) (string, error) {
	return requestOutcome(requestClient(r).RejectAccessRequest(r.Context(), r.Key("key"), r.PostFormValue("step"), typed(r, "reason")))
}

func reassignAccessRequest(r *web.Request) (string, error) {
	return requestOutcome(requestClient(r).ReassignAccessRequest(r.Context(), r.Key("key"), r.PostFormValue("step"), typed(r, "approver")))
}

func withdrawAccessRequest(r *web.Request) (string, error) {
	return requestOutcome(requestClient(r).WithdrawAccessRequest(r.Context(), r.Key("key"), typed(r, "reason")))
}
