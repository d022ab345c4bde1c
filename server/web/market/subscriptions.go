package market

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

type subscriptionsPage struct {
	Assigned []*gen.VOUserSubscription
	Manages  bool
	Managed  []*gen.VOSubscription
}

func (v *visit) listSubscriptions() (err error) {
	// A guest may have no marketplace that it could enter.
	page := subscriptionsPage{Manages: v.managesSubscriptions() && v.market.MarketplaceID != ""}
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
	Document   *priceDocument
	// Wallet is nil if the subscription needs no payment data.
	Wallet *wallet
	// Owners and Units are empty for a caller who cannot change them.
	Owners []*gen.VOUserDetails
	Units  []*gen.VOOrganizationalUnit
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
	if web.IsConflict(page.Err) { // The other person's values must be seen before they are overwritten.
		if s, err = v.loadSubscription(s.SubscriptionID); err != nil {
			return err
		}
		page.Data = s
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
	if s.Document, err = v.priceDocumentOf(s.SubscribedService); err != nil {
		return nil, err
	}
	if chargeable(s.PriceModel) {
		if s.Wallet, err = v.loadWallet(); err != nil {
			return nil, err
		}
	}
	if isAdmin(v.Caller) {
		if s.Units, err = gen.NewOrganizationalUnitServiceClient(v.services).GetOrganizationalUnits(ctx, nil); err != nil {
			return nil, err
		}
	}
	users, err := v.identity().GetUsersForOrganization(ctx)
	if v.Caller.Has(auth.Admin, auth.UnitAdmin) {
		s.Owners = slices.DeleteFunc(slices.Clone(users), func(u *gen.VOUserDetails) bool { return u.UserID != s.OwnerID && !mayOwn(u) })
	}
	s.Unassigned = slices.DeleteFunc(users, func(u *gen.VOUserDetails) bool { return s.licenseOf(u.Key) != nil })
	s.Assigned = s.licenseOf(v.Caller.User.Key) != nil
	return s, err
}

func mayOwn(user *gen.VOUserDetails) bool {
	return slices.ContainsFunc(user.UserRoles, func(role auth.Role) bool {
		return role == auth.Admin || role == auth.SubscriptionManager || role == auth.UnitAdmin
	})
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
		notice = changesSaved
		done, err = v.modify(s)
	case "reassign":
		notice = changesSaved
		done, err = v.reassign(s)
	case "pay":
		notice, done, err = "The payment has been changed.", true, v.changePayment(s)
	case "report":
		notice, done = "Your message has been sent to the seller.", true
		err = client.ReportIssue(ctx, s.SubscriptionID, v.PostFormValue("subject"), v.PostFormValue("message"))
	case "terminate":
		if v.PostFormValue("sure") == "" {
			return &web.Problem{Status: http.StatusBadRequest, Text: "Please confirm that you want to end the subscription."}
		}
		notice, back = "The subscription has ended.", v.link("/subscriptions")
		done, err = v.terminate(s)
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

// terminate ends the sessions that stand in its way. They last until the application reports a logout, which many never do.
func (v *visit) terminate(s *subscriptionPage) (done bool, err error) {
	done, err = v.subscriptions().UnsubscribeFromService(v.Context(), s.SubscriptionID)
	if _, inUse := errors.AsType[*gen.SubscriptionStillActiveException](err); !inUse {
		return done, err
	}
	if err := gen.NewSessionServiceClient(v.services).DeleteServiceSessionsForSubscription(v.Context(), s.Key); err != nil {
		return false, err
	}
	return v.subscriptions().UnsubscribeFromService(v.Context(), s.SubscriptionID)
}

func (v *visit) modify(s *subscriptionPage) (done bool, err error) {
	if err := v.readParameters(s.SubscribedService.Parameters, true); err != nil {
		return false, err
	}
	s.PurchaseOrderNumber = v.PostFormValue("reference")
	changed, err := v.subscriptions().ModifySubscription(v.Context(), v.asSeen(s), s.SubscribedService.Parameters, nil)
	return changed != nil, err
}

// asSeen returns the subscription in the version that the form was made from.
func (v *visit) asSeen(s *subscriptionPage) *gen.VOSubscription {
	seen := s.VOSubscription
	seen.Version = int(v.number("version"))
	return &seen
}

func (v *visit) reassign(s *subscriptionPage) (done bool, err error) {
	if s.Owners == nil { // The service would do nothing, and not say so.
		return false, &web.Problem{Status: http.StatusForbidden, Text: "Only an administrator can change the owner or the unit."}
	}
	sent := v.asSeen(s)
	sent.OwnerID = v.PostFormValue("owner")
	if v.PostForm.Has("unit") {
		sent.UnitKey, sent.UnitName = v.number("unit"), ""
	}
	changed, err := v.subscriptions().ModifySubscription(v.Context(), sent, nil, nil)
	return changed != nil, err
}

func (v *visit) changePayment(s *subscriptionPage) error {
	w := cmp.Or(s.Wallet, new(wallet))
	payment, contact := w.payment(v.number("payment")), w.contact(v.number("contact"))
	if payment == nil || contact == nil {
		return errNoPayment
	}
	_, err := v.subscriptions().ModifySubscriptionPaymentData(v.Context(), v.asSeen(s), contact, payment)
	return err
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
	// Another organization may share a subscription whose ID the user's own has too.
	sub := find(assigned, func(s *gen.VOUserSubscription) bool {
		return s.SubscriptionID == query.Get("id") && (!query.Has("key") || query.Get("key") == strconv.FormatInt(s.Key, 10))
	})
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
