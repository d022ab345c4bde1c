package console

import (
	"cmp"
	"errors"
	"slices"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/server/web"
)

type customer struct {
	*gen.VOOrganization
	SubscriptionIDs []string
}

func customers(r *web.Request) (page, error) {
	organizations, err := gen.NewAccountServiceClient(r.Services()).GetMyCustomers(r.Context())
	if err != nil {
		return page{}, err
	}
	sold, err := gen.NewSubscriptionServiceClient(r.Services()).GetCustomerSubscriptions(r.Context())
	ids := map[string][]string{}
	for _, sale := range sold {
		for _, buyer := range sale.Organizations {
			ids[buyer.OrganizationID] = append(ids[buyer.OrganizationID], sale.SubscriptionID)
		}
	}
	var found []customer
	for _, org := range organizations {
		own := ids[org.OrganizationID]
		// Every seller counts as its own customer.
		if (org.OrganizationID != r.Caller.Org.ID || len(own) > 0) && matches(r, append([]string{org.Name, org.OrganizationID, org.Email}, own...)...) {
			found = append(found, customer{org, own})
		}
	}
	slices.SortStableFunc(found, func(a, b customer) int { return compareNames(a.Name, b.Name) })
	return page{"customers", "Customers", pageOf(r, found)}, err
}

func ownSubscriptions(r *web.Request) (page, error) {
	all, err := gen.NewSubscriptionServiceClient(r.Services()).GetSubscriptionsForOrganization(r.Context())
	all = slices.DeleteFunc(all, func(s *gen.VOSubscription) bool { return !matches(r, s.SubscriptionID, s.ServiceID, s.SellerName) })
	slices.SortStableFunc(all, func(a, b *gen.VOSubscription) int { return compareNames(a.SubscriptionID, b.SubscriptionID) })
	return page{"subscriptions", "Subscriptions", pageOf(r, all)}, err
}

type subscriptionData struct {
	*gen.VOSubscriptionDetails
	// History is nil for a seller who does not charge for the subscription.
	History *gen.SubscriptionHistory
	Charts  []*chart
	Next    *statement
}

// subscription shows one of a customer, or without a customer one of the user's own organization.
func subscription(r *web.Request) (_ page, err error) {
	var data subscriptionData
	client, id := gen.NewSubscriptionServiceClient(r.Services()), r.FormValue("id")
	if customerID := r.FormValue("customer"); customerID != "" {
		data.VOSubscriptionDetails, err = client.GetSubscriptionForCustomer(r.Context(), customerID, id)
	} else {
		data.VOSubscriptionDetails, err = client.GetSubscriptionDetails(r.Context(), id)
	}
	if err == nil && may(r.Caller, "BillService.getSubscriptionHistory") {
		err = data.addBilling(r)
	}
	return page{"subscription", id, data}, err
}

func (data *subscriptionData) addBilling(r *web.Request) (err error) {
	client := gen.NewBillServiceClient(r.Services())
	data.History, err = client.GetSubscriptionHistory(r.Context(), data.Key)
	if _, denied := errors.AsType[*gen.OperationNotPermittedException](err); denied || fault.IsNotFound(err) {
		return nil
	} else if err != nil {
		return err
	}
	slices.Reverse(data.History.Steps)
	if data.Charts, err = usageCharts(data.History); err != nil {
		return err
	}
	next, err := client.PreviewBill(r.Context(), data.Key, nil)
	if next != nil {
		data.Next, err = newStatement(next)
	}
	return err
}

// stepText puts a step of the timeline into words.
func stepText(step *gen.TimelineStep) string {
	detail := func(lead string) string {
		if step.Value == "" {
			return ""
		}
		return lead + step.Value
	}
	return cmp.Or(map[billing.Action]string{
		billing.Subscribe:    "Subscribed to " + step.Subject,
		billing.Upgrade:      "Changed to " + step.Subject,
		billing.Reprice:      "Prices changed",
		billing.Suspend:      "Suspended",
		billing.Resume:       "Resumed",
		billing.Expire:       "Expired",
		billing.Terminate:    "Terminated",
		billing.Assign:       "Assigned " + step.Subject + detail(" as "),
		billing.ChangeRole:   "Changed the role of " + step.Subject + detail(" to "),
		billing.Revoke:       "Removed " + step.Subject,
		billing.SetParameter: step.Subject + cmp.Or(detail(" set to "), " cleared"),
		billing.Relabel:      "Named " + step.Subject + detail(", order number "),
	}[billing.Action(step.Action)], step.Action)
}
