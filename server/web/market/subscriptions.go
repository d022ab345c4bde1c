package market

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

type subscriptionsPage struct {
	Assigned []*gen.VOUserSubscription
	Manages  bool
	Managed  []*gen.VOSubscription
}

func (v *visit) listSubscriptions() (err error) {
	page := subscriptionsPage{Manages: v.managesSubscriptions()}
	if page.Assigned, err = v.subscriptions().GetSubscriptionsForCurrentUser(v.Context()); err != nil {
		return err
	}
	if page.Manages {
		if page.Managed, err = v.subscriptions().GetSubscriptionsForOrganization(v.Context()); err != nil {
			return err
		}
	}
	return v.render("subscriptions", web.Page{Title: "Subscriptions", Data: page})
}

type subscriptionPage struct {
	*gen.VOSubscriptionDetails
	Parameters parameterForm
	Roles      []*gen.VORoleDefinition
	Unassigned []*gen.VOUserDetails
	Upgrades   []*gen.VOService
	// Assigned is about the caller.
	Assigned bool
}

func (v *visit) subscription() error {
	s, err := v.loadSubscription(v.URL.Query().Get("id"))
	if err != nil {
		return err
	}
	page := web.Page{Title: s.SubscriptionID, Data: s}
	if v.posted() {
		if page.Err = v.change(s); page.Err == nil {
			return nil
		}
	}
	s.Parameters = v.parametersOn(&page, s.SubscribedService, true)
	return v.render("subscription", page)
}

func (v *visit) loadSubscription(id string) (s *subscriptionPage, err error) {
	ctx, s := v.Context(), new(subscriptionPage)
	if s.VOSubscriptionDetails, err = v.subscriptions().GetSubscriptionDetails(ctx, id); err != nil {
		return nil, err
	}
	if s.Roles, err = v.subscriptions().GetServiceRolesForSubscription(ctx, id); err != nil {
		return nil, err
	}
	if s.Upgrades, err = v.subscriptions().GetUpgradeOptions(ctx, id); err != nil {
		return nil, err
	}
	users, err := v.identity().GetUsersForOrganization(ctx)
	s.Unassigned = slices.DeleteFunc(users, func(u *gen.VOUserDetails) bool { return s.licenseOf(u.Key) != nil })
	s.Assigned = s.licenseOf(v.Caller.User.Key) != nil
	return s, err
}

func (s *subscriptionPage) licenseOf(userKey int64) *gen.VOUsageLicense {
	return find(s.UsageLicenses, func(l *gen.VOUsageLicense) bool { return l.User.Key == userKey })
}

// change does what a form asks and, if that works, answers the browser.
func (v *visit) change(s *subscriptionPage) (err error) {
	ctx, client, back := v.Context(), v.subscriptions(), v.URL.RequestURI()
	user := &gen.VOUser{Key: v.number("user")}
	var done bool
	var notice string
	switch v.PostFormValue("do") {
	case "assign":
		license := *cmp.Or(s.licenseOf(user.Key), &gen.VOUsageLicense{User: user})
		license.RoleDefinition, notice = v.chosenRole(s.Roles), "The user has been assigned."
		done, err = client.AddRevokeUser(ctx, s.SubscriptionID, []*gen.VOUsageLicense{&license}, nil)
	case "revoke":
		notice = "The user has been removed."
		done, err = client.AddRevokeUser(ctx, s.SubscriptionID, nil, []*gen.VOUser{user})
	case "modify":
		notice = "Your changes have been saved."
		done, err = v.modify(s)
	case "report":
		notice, done = "Your message has been sent to the seller.", true
		err = client.ReportIssue(ctx, s.SubscriptionID, v.PostFormValue("subject"), v.PostFormValue("message"))
	case "terminate":
		if v.PostFormValue("sure") == "" {
			return &web.Problem{Status: http.StatusBadRequest, Text: "Please confirm that you want to end the subscription."}
		}
		notice, back = "The subscription has ended.", v.link("/subscriptions")
		done, err = client.UnsubscribeFromService(ctx, s.SubscriptionID)
	default:
		return web.ErrNotFound
	}
	if err != nil {
		return err
	}
	if !done {
		notice = awaitsApproval
	}
	return v.Redirect(back, notice)
}

func (v *visit) modify(s *subscriptionPage) (done bool, err error) {
	if err := v.readParameters(s.SubscribedService.Parameters, true); err != nil {
		return false, err
	}
	s.PurchaseOrderNumber = v.PostFormValue("reference")
	sent := s.VOSubscription
	sent.Version = int(v.number("version"))
	changed, err := v.subscriptions().ModifySubscription(v.Context(), &sent, s.SubscribedService.Parameters, nil)
	return changed != nil, err
}

type operationPage struct {
	*gen.VOTechnicalServiceOperation
	SubscriptionID string
	// Choices are the values that the application offers, by parameter ID.
	Choices map[string][]string
}

func (v *visit) operation() error {
	ctx, query := v.Context(), v.URL.Query()
	assigned, err := v.subscriptions().GetSubscriptionsForCurrentUser(ctx)
	sub := find(assigned, func(s *gen.VOUserSubscription) bool { return s.SubscriptionID == query.Get("id") })
	if sub == nil {
		return cmp.Or[error](err, web.ErrNotFound)
	}
	operation := find(sub.TechnicalServiceOperations, func(o *gen.VOTechnicalServiceOperation) bool { return o.OperationID == query.Get("operation") })
	if operation == nil {
		return web.ErrNotFound
	}
	data := operationPage{operation, sub.SubscriptionID, map[string][]string{}}
	page := web.Page{Title: cmp.Or(web.Text(operation.OperationName), operation.OperationID), Data: data}
	if v.posted() {
		for _, p := range operation.OperationParameters {
			p.ParameterValue = v.PostFormValue("p." + p.ParameterID)
		}
		if page.Err = v.subscriptions().ExecuteServiceOperation(ctx, &sub.VOSubscription, operation); page.Err == nil {
			return v.Redirect(v.link("/subscriptions"), "“"+page.Title+"” has been started.")
		}
	}
	if slices.ContainsFunc(operation.OperationParameters, func(p *gen.VOServiceOperationParameter) bool {
		return p.Type == gen.OperationParameterTypeRequestSelect
	}) {
		offered, err := v.subscriptions().GetServiceOperationParameterValues(ctx, &sub.VOSubscription, operation)
		for _, p := range offered {
			data.Choices[p.ParameterID] = p.Values
		}
		page.Err = cmp.Or(page.Err, err)
	}
	return v.render("operation", page)
}
