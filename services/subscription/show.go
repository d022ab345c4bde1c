package subscription

import (
	"cmp"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// surroundings is what a subscription is shown with. Owner and unit may be nil.
type surroundings struct {
	// subscribed is the resolved copy.
	subscribed *store.Service
	technical  *store.TechnicalService
	seller     *store.Organization
	owner      *store.User
	unit       *store.Unit
	users      int
}

func (s surroundings) show(sub *store.Subscription, viewer offer.Viewer) *gen.VOSubscription {
	shown := &gen.VOSubscription{
		Key: sub.Key, Version: sub.Version, SubscriptionID: sub.ID, Status: sub.Status, PurchaseOrderNumber: sub.PurchaseOrder,
		CreationDate: sub.CreatedAt.OrNil(), ActivationDate: sub.ActivatedAt.OrNil(), DeactivationDate: sub.DeactivatedAt.OrNil(),
		ServiceID: s.subscribed.ID, ServiceKey: s.subscribed.ListingKey(), SellerName: s.seller.Name, NumberOfAssignedUsers: s.users,
		ServiceInstanceID: sub.InstanceID, ServiceAccessType: s.technical.AccessType,
		ServiceAccessInfo:    cmp.Or(sub.AccessInfo, s.technical.AccessInfo.In(viewer.Locale)),
		ServiceBaseURL:       cmp.Or(sub.BaseURL, s.technical.BaseURL),
		ServiceLoginPath:     cmp.Or(sub.LoginPath, s.technical.LoginPath),
		ProvisioningProgress: sub.Progress.In(viewer.Locale), TimeoutMailSent: sub.TimeoutMailSent,
		TechnicalServiceOperations: viewer.Operations(s.technical),
	}
	if s.owner != nil {
		shown.OwnerID = s.owner.ID
	}
	if s.unit != nil {
		shown.UnitKey, shown.UnitName = s.unit.Key, s.unit.Name
	}
	return shown
}

// surround reads the surroundings of many subscriptions, in their order, with at most seven queries.
func surround(tx *store.Tx, subs []*store.Subscription) ([]surroundings, error) {
	if len(subs) == 0 {
		return nil, nil
	}
	keys := func(key func(*store.Subscription) int64) []int64 { return store.Keys(subs, key) }
	copies, copiesErr := tx.Services(keys(func(s *store.Subscription) int64 { return s.ServiceKey }))
	technical, technicalErr := tx.TechnicalServices(keys(func(s *store.Subscription) int64 { return s.TechnicalServiceKey }))
	sellers, sellersErr := tx.Organizations(keys(func(s *store.Subscription) int64 { return s.SellerKey }))
	owners, ownersErr := tx.Users(keys(func(s *store.Subscription) int64 { return s.OwnerKey }))
	units, unitsErr := tx.Units(keys(func(s *store.Subscription) int64 { return s.UnitKey }))
	users, usersErr := tx.LicenseCounts(keys(func(s *store.Subscription) int64 { return s.Key }))
	if err := errors.Join(copiesErr, technicalErr, sellersErr, ownersErr, unitsErr, usersErr); err != nil {
		return nil, err
	}
	resolved, err := offer.ResolveAll(tx, view.Each(subs, func(s *store.Subscription) *store.Service { return copies[s.ServiceKey] }))
	if err != nil {
		return nil, err
	}
	all := make([]surroundings, len(subs))
	for i, s := range subs {
		all[i] = surroundings{resolved[i], technical[s.TechnicalServiceKey], sellers[s.SellerKey], owners[s.OwnerKey], units[s.UnitKey], users[s.Key]}
	}
	return all, nil
}

func showAll(tx *store.Tx, subs []*store.Subscription, viewer offer.Viewer) ([]*gen.VOSubscription, error) {
	all, err := surround(tx, subs)
	if err != nil {
		return nil, err
	}
	shown := make([]*gen.VOSubscription, len(subs))
	for i, sub := range subs {
		shown[i] = all[i].show(sub, viewer)
	}
	return shown, nil
}

func (s *subject) viewer() offer.Viewer { return offer.ViewerFor(s.env.Secrets, s.caller()) }

func (s *subject) show() (*gen.VOSubscription, error) {
	shown, err := showAll(s.tx, []*store.Subscription{s.Subscription}, s.viewer())
	if err != nil {
		return nil, err
	}
	return shown[0], nil
}

// details is the most frequent read, so it queries only what is the subscription's own.
func (s *subject) details() (*gen.VOSubscriptionDetails, error) {
	around := surroundings{technical: s.technical}
	viewer, shared := s.viewer(), s.tx.Sharing()
	var customer *store.Organization
	var licenses []*store.License
	var users map[int64]*store.User
	var guests map[int64]*store.Guest
	shown := &gen.VOSubscriptionDetails{}
	err := sequence.Run(
		func() (err error) { around.subscribed, err = s.tx.Service(s.ServiceKey); return err },
		func() (err error) { around.subscribed, err = offer.Resolve(shared, around.subscribed); return err },
		func() (err error) { around.seller, err = shared.Organization(s.SellerKey); return err },
		func() (err error) { licenses, err = s.tx.Licenses(s.Key); return err },
		func() (err error) { guests, err = s.tx.GuestsOf(licenses); return err },
		func() (err error) {
			users, err = shared.Users(append(store.Keys(licenses, func(l *store.License) int64 { return l.UserKey }), s.OwnerKey))
			return err
		},
		func() (err error) {
			if s.UnitKey != 0 {
				around.unit, err = store.Optional(shared.Unit(s.UnitKey))
			}
			return err
		},
		func() (err error) { customer, err = shared.Organization(s.CustomerKey); return err },
		func() error { return s.showPayment(shared, shown, viewer.Locale) },
	)
	if err != nil {
		return nil, err
	}
	around.owner, around.users = users[s.OwnerKey], len(licenses)
	shown.VOSubscription = *around.show(s.Subscription, viewer)
	shown.SubscribedService = viewer.Resolved(around.subscribed, s.technical, around.seller)
	shown.PriceModel = shown.SubscribedService.PriceModel
	shown.UsageLicenses = view.Each(licenses, func(l *store.License) *gen.VOUsageLicense {
		if g := guests[l.GuestKey]; g != nil {
			return showLicense(l, &gen.VOUser{Key: g.Key, UserID: g.ID, OrganizationID: g.HomeID, Status: gen.UserAccountStatusActive}, s.technical, viewer)
		}
		return showLicense(l, view.User(users[l.UserKey], customer), s.technical, viewer)
	})
	return shown, nil
}

func (s *subject) showPayment(tx *store.Tx, shown *gen.VOSubscriptionDetails, locale string) error {
	if s.BillingContactKey != 0 {
		contact, err := tx.BillingContact(s.BillingContactKey)
		if err != nil {
			return err
		}
		shown.BillingContact = view.BillingContact(contact)
	}
	if s.PaymentInfoKey == 0 {
		return nil
	}
	info, err := tx.PaymentInfo(s.PaymentInfoKey)
	if err != nil {
		return err
	}
	paymentType, err := tx.PaymentType(info.PaymentTypeID)
	if err == nil {
		shown.PaymentInfo = view.PaymentInfo(info, paymentType, locale)
	}
	return err
}

func showLicense(l *store.License, user *gen.VOUser, technical *store.TechnicalService, viewer offer.Viewer) *gen.VOUsageLicense {
	return &gen.VOUsageLicense{
		Key: l.Key, Version: l.Version, ApplicationUserID: l.ApplicationUserID, User: user, RoleDefinition: viewer.Role(offer.Role(technical, l.RoleKey)),
	}
}
