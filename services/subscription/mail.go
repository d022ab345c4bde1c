package subscription

import (
	"cmp"
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/validate"
)

const (
	maxIssueSubject = 50
	maxIssueText    = 2000
)

// accessNotice tells how to reach an application: by a login URL, or else by a description.
type accessNotice struct{ SubscriptionID, URL, AccessInfo string }

type abortNotice struct{ SubscriptionID, OrganizationID, Reason string }

type (
	created struct {
		SubscriptionID string
		OnBehalf       bool
	}
	deleted struct {
		SubscriptionID string
		OnBehalfEnded  bool
	}
	userAdded        accessNotice
	roleChanged      accessNotice
	accessChanged    accessNotice
	invalidated      abortNotice
	changeAborted    abortNotice
	userRemoved      struct{ SubscriptionID string }
	modified         struct{ SubscriptionID string }
	migrated         struct{ SubscriptionID, OldServiceID, NewServiceID, URL, AccessInfo string }
	instanceNotFound struct{ SubscriptionID, InstanceID string }
	terminated       struct{ SubscriptionID, Reason string }
	overdue          struct{ SubscriptionID, OrganizationID string }
	issue            struct {
		Subject, Text                                 string
		CustomerID, CustomerName, UserID, UserEmail   string
		SubscriptionID, ServiceID, TechnicalServiceID string
	}
)

func (created) Template() string          { return "subscription_created" }
func (deleted) Template() string          { return "subscription_deleted" }
func (userAdded) Template() string        { return "subscription_user_added" }
func (roleChanged) Template() string      { return "subscription_access_granted" }
func (accessChanged) Template() string    { return "subscription_accessinfo_changed" }
func (invalidated) Template() string      { return "subscription_invalidated" }
func (changeAborted) Template() string    { return "subscription_parameter_modify_abort" }
func (userRemoved) Template() string      { return "subscription_user_removed" }
func (modified) Template() string         { return "subscription_parameter_modified" }
func (migrated) Template() string         { return "subscription_migrated" }
func (instanceNotFound) Template() string { return "subscription_instance_not_found" }
func (terminated) Template() string       { return "subscription_terminated_by_supplier" }
func (overdue) Template() string          { return "subscription_timedout" }
func (issue) Template() string            { return "support_issue" }

// admins addresses the customer's administrators and the subscription's owner.
func (s *subject) admins() ([]mails.Recipient, error) {
	users, err := s.tx.UsersWithRole(s.CustomerKey, auth.Admin)
	if err != nil {
		return nil, err
	}
	owner, err := store.Optional(s.tx.User(s.OwnerKey))
	if owner != nil {
		users = append(users, owner)
	}
	return mails.To(users...), err
}

func (s *subject) holders(licenses []*store.License) ([]mails.Recipient, error) {
	users, err := s.tx.Users(store.Keys(licenses, func(l *store.License) int64 { return l.UserKey }))
	var recipients []mails.Recipient
	for _, license := range licenses {
		if user := users[license.UserKey]; user != nil {
			recipients = append(recipients, mails.To(user)...)
		}
	}
	return recipients, err
}

func (s *subject) mailAdmins(message mails.Message) error {
	admins, err := s.admins()
	if err != nil {
		return err
	}
	return s.env.Mail.Send(s.tx, s.MarketplaceKey, message, admins)
}

func (s *subject) mailRemoved(licenses []*store.License) error {
	users, err := s.holders(licenses)
	if err != nil || !provisioning.HasUsers(s.technical) {
		return err
	}
	return s.env.Mail.Send(s.tx, s.MarketplaceKey, userRemoved{s.ID}, users)
}

func (s *subject) mailAccess(licenses []*store.License, word func(accessNotice) mails.Message) error {
	users, err := s.holders(licenses)
	if len(users) == 0 {
		return err
	}
	return s.sendAccess(users, word)
}

func (s *subject) sendAccess(recipients []mails.Recipient, word func(accessNotice) mails.Message) error {
	url, err := provisioning.LoginURL(s.env, s.tx, s.Key)
	if err != nil {
		return err
	}
	return s.env.Mail.SendLocalized(s.tx, s.MarketplaceKey, func(locale string) mails.Message {
		if provisioning.ShowsAccessInfo(s.technical) {
			return word(accessNotice{SubscriptionID: s.ID, AccessInfo: cmp.Or(s.AccessInfo, s.technical.AccessInfo.In(locale))})
		}
		return word(accessNotice{SubscriptionID: s.ID, URL: url + "/"})
	}, recipients)
}

// mailAbort tells the administrators of both sides why the provider gave up.
func (s *subject) mailAbort(organizationID string, reason store.Texts, word func(abortNotice) mails.Message) error {
	admins, err := s.admins()
	if err != nil {
		return err
	}
	providers, err := s.tx.UsersWithRole(s.technical.ProviderKey, auth.Admin)
	if err != nil {
		return err
	}
	return s.env.Mail.SendLocalized(s.tx, s.MarketplaceKey, func(locale string) mails.Message {
		return word(abortNotice{s.ID, organizationID, reason.In(locale)})
	}, append(admins, mails.To(providers...)...))
}

func (s *service) ReportIssue(ctx context.Context, id, subject, text string) error {
	if err := validate.First(validate.Text("subject", subject, maxIssueSubject), validate.Text("issueText", text, maxIssueText)); err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		sub, err := s.managed(tx, id)
		if err != nil {
			return err
		}
		subscribed, err := tx.Service(sub.ServiceKey)
		if err != nil {
			return err
		}
		if subscribed, err = offer.Resolve(tx, subscribed); err != nil {
			return err
		}
		seller, err := tx.Organization(lifecycle.ChargerKey(subscribed))
		if err != nil {
			return err
		}
		support := mails.Recipient{Email: cmp.Or(seller.SupportEmail, seller.Email), Locale: seller.Locale, Name: seller.Name}
		if support.Email == "" {
			return fault.New(&gen.MailOperationException{}, "", "the seller has no e-mail address")
		}
		caller := sub.caller()
		return s.env.Mail.Send(tx, sub.MarketplaceKey, issue{
			Subject: subject, Text: text, CustomerID: caller.Org.ID, CustomerName: caller.Org.Name, UserID: caller.User.ID, UserEmail: caller.User.Email,
			SubscriptionID: sub.ID, ServiceID: subscribed.ID, TechnicalServiceID: sub.technical.ID,
		}, []mails.Recipient{support})
	})
}
