package partnerapi

import (
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/partner"
	"github.com/souk-project/souk/services/view"
)

// The answers have types of their own, so that a field added to a SOAP object does not reach partners unnoticed.

type profile struct {
	UserID         string `json:"userId"`
	OrganizationID string `json:"organizationId"`
	FirstName      string `json:"firstName"`
	LastName       string `json:"lastName"`
	Email          string `json:"email"`
	Locale         string `json:"locale"`
}

func readProfile(r request) (profile, error) {
	user, err := gen.NewIdentityServiceClient(r.services).GetCurrentUserDetails(r.Context())
	if err != nil {
		return profile{}, err
	}
	return profile{user.UserID, user.OrganizationID, user.FirstName, user.LastName, user.EMail, user.Locale}, nil
}

type subscriptionList struct {
	Subscriptions []subscription `json:"subscriptions"`
}

type subscription struct {
	Key         int64                  `json:"key"`
	ID          string                 `json:"id"`
	ServiceID   string                 `json:"serviceId"`
	Status      gen.SubscriptionStatus `json:"status"`
	ActivatedAt *time.Time             `json:"activatedAt"`
	Users       int                    `json:"users"`
	Assigned    bool                   `json:"assigned"`
	Role        string                 `json:"role"`
}

func readSubscriptions(r request) (subscriptionList, error) {
	listed, err := r.grant.Subscriptions(r.Context(), r.services)
	return subscriptionList{view.Each(listed, func(s partner.Subscription) subscription {
		shown := subscription{Key: s.Key, ID: s.SubscriptionID, ServiceID: s.ServiceID, Status: s.Status, Users: s.NumberOfAssignedUsers, Assigned: s.License != nil}
		if s.ActivationDate != nil {
			shown.ActivatedAt = new(time.UnixMilli(*s.ActivationDate).UTC())
		}
		if s.License != nil && s.License.RoleDefinition != nil {
			shown.Role = s.License.RoleDefinition.RoleID
		}
		return shown
	})}, err
}

type usage struct {
	TimeZone string       `json:"timeZone"`
	FirstDay string       `json:"firstDay"`
	LastDay  string       `json:"lastDay"`
	Usage    []dailyUsage `json:"usage"`
}

type dailyUsage struct {
	Day     string `json:"day"`
	EventID string `json:"eventId"`
	Count   int64  `json:"count"`
}

func readUsage(r request) (usage, error) {
	history, err := r.grant.History(r.Context(), r.services, r.key)
	if err != nil {
		return usage{}, err
	}
	days := view.Each(history.Usage, func(u *gen.DailyUsage) dailyUsage { return dailyUsage{u.Day, u.EventID, u.Count} })
	return usage{history.TimeZone, history.FirstDay, history.LastDay, days}, nil
}

type billPreview struct {
	Bill *bill `json:"bill"`
}

// bill has its amounts as texts, since JavaScript would read a number as a float.
type bill struct {
	PeriodStart time.Time  `json:"periodStart"`
	PeriodEnd   time.Time  `json:"periodEnd"`
	Currency    string     `json:"currency"`
	Net         string     `json:"net"`
	VAT         string     `json:"vat"`
	Gross       string     `json:"gross"`
	Lines       []billLine `json:"lines"`
}

type billLine struct {
	Kind        string    `json:"kind"`
	ServiceID   string    `json:"serviceId"`
	Item        string    `json:"item"`
	From        time.Time `json:"from"`
	To          time.Time `json:"to"`
	Calculation string    `json:"calculation"`
	Amount      string    `json:"amount"`
}

func readBillPreview(r request) (billPreview, error) {
	statement, err := r.grant.BillPreview(r.Context(), r.services, r.key)
	if statement == nil {
		return billPreview{}, err
	}
	total, amount := statement.Bill, xmlwire.FormatDecimal
	return billPreview{&bill{
		PeriodStart: total.PeriodStart.UTC(), PeriodEnd: total.PeriodEnd.UTC(), Currency: total.Currency,
		Net: amount(total.Net), VAT: amount(total.Vat), Gross: amount(total.Gross),
		Lines: view.Each(statement.Lines, func(l *gen.BillLine) billLine {
			return billLine{l.Kind, l.ServiceID, l.Item, l.From.UTC(), l.To.UTC(), l.Calculation, amount(l.Amount)}
		}),
	}}, nil
}
