package subscription

import (
	"context"
	"fmt"
	"math"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/uda"
	"github.com/souk-project/souk/services/validate"
)

func (s *service) SubscribeToService(ctx context.Context, subscription *gen.VOSubscription, service *gen.VOService,
	users []*gen.VOUsageLicense, info *gen.VOPaymentInfo, contact *gen.VOBillingContact, udas []*gen.VOUda,
) (*gen.VOSubscription, error) {
	r := &subscribing{
		service: s, sent: subscription, offered: service, users: users, payment: payment{info, contact}, udas: udas,
		action: approval.Subscribe(auth.From(ctx), subscription, service, users, info, contact, udas),
	}
	err := s.desk.Run(ctx, r)
	return r.result, err
}

type subscribing struct {
	*service
	sent    *gen.VOSubscription
	offered *gen.VOService
	users   []*gen.VOUsageLicense
	payment payment
	udas    []*gen.VOUda
	action  *approval.Action

	key    int64
	result *gen.VOSubscription
}

func (r *subscribing) Begin(tx *store.Tx, plan *provisioning.Plan) error {
	if err := r.outlastEarlierTry(tx, plan); err != nil {
		return err
	}
	sub, subscribed, err := r.draft(tx)
	if err != nil {
		return err
	}
	if held, err := r.action.Hold(r.env, tx); held || err != nil {
		return err
	}
	if sub.UnitKey, err = r.unit(tx); err != nil {
		return err
	}
	attributes, err := sub.planAttributes(r.udas)
	if err != nil {
		return err
	}
	licenses, err := r.licenses(sub)
	if err != nil {
		return err
	}
	if err := sub.checkNamedUsers(subscribed, len(licenses)); err != nil {
		return err
	}

	sub.Change = &store.SubscriptionChange{ID: sub.ID, Attributes: attributes}
	if err := sub.prepareReport(r.action, sub.Change); err != nil {
		return err
	}
	if err := sub.insert(subscribed, licenses); err != nil {
		return err
	}
	r.key = sub.Key
	if err := sub.recordProxy(subscribed.Key, false); err != nil {
		return err
	}
	if err := plan.Open(tx, sub.Subscription, sub.technical); err != nil {
		return err
	}
	if err := plan.Create(tx, subscribed.Parameters, attributes); err != nil || sub.technical.Asynchronous {
		return err
	}
	return plan.CreateUsers(tx, licenses)
}

// outlastEarlierTry keeps a request that is repeated after a crash from being
// refused as a duplicate of its own remains. That would fail an approval for good.
func (r *subscribing) outlastEarlierTry(tx *store.Tx, plan *provisioning.Plan) error {
	defer tx.Unmask()()
	earlier, err := store.Optional(tx.SubscriptionKnownAs(auth.From(tx.Context()).Org.Key, r.sent.SubscriptionID))
	if earlier == nil || earlier.Awaiting != store.AwaitingInstance {
		return err
	}
	return plan.Outlast(tx, earlier.Key, approval.Approving(tx.Context()))
}

// draft makes the checks that come before a trigger, and returns the unsaved
// subscription and its copy.
func (r *subscribing) draft(tx *store.Tx) (*subject, *store.Service, error) {
	caller := auth.From(tx.Context())
	bought, err := tx.Service(r.offered.Key)
	if err != nil {
		return nil, nil, err
	}
	sub, err := r.load(tx, &store.Subscription{
		CustomerKey: caller.Org.Key, ID: r.sent.SubscriptionID, PurchaseOrder: r.sent.PurchaseOrderNumber, Status: lifecycle.Initial,
		TechnicalServiceKey: bought.TechnicalServiceKey, SellerKey: bought.SellerKey, SupplierKey: bought.SupplierKey,
		OwnerKey: ownerKeyOf(approval.Requester(tx.Context())), CreatedAt: tx.Now(), Awaiting: store.AwaitingInstance,
	})
	if err != nil {
		return nil, nil, err
	}
	if sub.technical.Asynchronous {
		sub.Awaiting = store.AwaitingCreation
	}
	listed, err := checkAccess(tx, caller, bought)
	if err != nil {
		return nil, nil, err
	}
	sub.MarketplaceKey = listed.MarketplaceKey
	var subscribed *store.Service
	err = sequence.Run(
		sub.checkOnlyOne,
		func() error { return sub.checkNames(sub.ID, sub.PurchaseOrder) },
		func() error { return checkCopy(tx, caller, bought) },
		func() (err error) { subscribed, err = sub.copyOf(bought, r.offered); return err },
		func() (err error) {
			sub.PaymentInfoKey, sub.BillingContactKey, err = r.payment.forPurchase(tx, subscribed)
			return err
		},
		func() error { return checkPaymentType(tx, listed, sub.PaymentInfoKey) },
		func() error { return sub.checkRoles(r.users) },
		func() error { return sub.chooseValues(subscribed, r.offered.Parameters, nil) },
	)
	return sub, subscribed, err
}

// checkAccess refuses a service that the caller's units, its marketplace or its
// seller keep from it, and returns the offer under which it is listed.
func checkAccess(tx *store.Tx, caller *auth.Caller, bought *store.Service) (*store.Service, error) {
	if bought.Kind == store.SubscriptionCopy {
		return nil, fault.Denied("service %d belongs to a subscription and is not on offer", bought.Key)
	}
	if hidden, err := offer.Hidden(tx, caller, bought); err != nil {
		return nil, err
	} else if hidden {
		return nil, fault.Denied("service %d is not accessible to your units", bought.Key)
	}
	listed, err := tx.Service(bought.ListingKey())
	if err != nil {
		return nil, err
	}
	if err := checkBuyer(tx, caller.Org, listed); err != nil || listed.MarketplaceKey == 0 {
		return listed, err
	}
	marketplace, err := tx.Marketplace(listed.MarketplaceKey)
	if err != nil {
		return nil, err
	}
	if admitted, err := tx.MayBrowse(marketplace, caller.Org); admitted || err != nil {
		return listed, err
	}
	return nil, fault.Denied("your organization has no access to the marketplace of service %d", bought.Key)
}

func (s *subject) checkOnlyOne() error {
	if !s.technical.OnlyOneSubscription {
		return nil
	}
	atLimit, err := s.tx.TechnicalServicesAtLimit(s.CustomerKey)
	if atLimit.Has(s.technical.Key) {
		text := fmt.Sprintf("%s allows an organization only one subscription", s.technical.ID)
		return fault.New(&gen.SubscriptionAlreadyExistsException{}, "", text, s.technical.ID)
	}
	return err
}

// checkNames checks the ID and purchase order number that a subscription is to have.
func (s *subject) checkNames(id, purchaseOrder string) error {
	defer s.tx.Unmask()()
	other, err := store.Optional(s.tx.SubscriptionKnownAs(s.CustomerKey, id))
	if other != nil && other.Key != s.Key {
		return fault.Duplicate(gen.ClassEnumSubscription, id)
	}
	return validate.First(err, validate.ID("subscriptionId", id), validate.Length("purchaseOrderNumber", purchaseOrder, validate.MaxDescription))
}

func checkCopy(tx *store.Tx, caller *auth.Caller, bought *store.Service) error {
	if bought.Kind == store.CustomerCopy && bought.CustomerKey != caller.Org.Key {
		return fault.Denied("service %d is offered to another customer", bought.Key)
	}
	replacement, err := tx.CustomerCopyOf(bought.Key, caller.Org.Key)
	if replacement != nil {
		return serviceModified(bought)
	}
	return err
}

func serviceModified(bought *store.Service) error {
	return fault.New(&gen.ServiceChangedException{}, "SERVICE_MODIFIED", fmt.Sprintf("service %d has changed since it was read; read it again", bought.Key))
}

// copyOf checks that a service is on offer as the caller saw it, and returns an unsaved copy.
func (s *subject) copyOf(bought *store.Service, seen *gen.VOService) (*store.Service, error) {
	if bought.Status != gen.ServiceStatusActive {
		return nil, fault.New(&gen.ServiceChangedException{}, "SERVICE_INACCESSIBLE", fmt.Sprintf("service %d is not on offer", bought.Key))
	}
	sold, err := offer.Resolve(s.tx, bought)
	if err != nil {
		return nil, err
	}
	if bought.Version != seen.Version {
		return nil, serviceModified(bought)
	}
	for _, sent := range seen.Parameters {
		if stored := parameterWithKey(sold.Parameters, sent.Key); stored != nil && stored.Version != sent.Version {
			return nil, serviceModified(bought)
		}
	}
	if sold.PriceModel == nil {
		return nil, fault.New(&gen.PriceModelException{}, "NOT_DEFINED", fmt.Sprintf("service %q has no price model", sold.ID))
	}
	return offer.NewSubscriptionCopy(s.tx, bought, s.CustomerKey)
}

func (r *subscribing) unit(tx *store.Tx) (int64, error) {
	caller := auth.From(tx.Context())
	key, err := unitNamedIn(tx, caller.Org.Key, r.sent)
	switch {
	case err != nil || caller.Has(auth.Admin):
		return key, err
	case key == 0 && !caller.Has(auth.SubscriptionManager):
		return 0, fault.Denied("a unit's administrator must name the subscription's unit")
	case key != 0 && !caller.Has(auth.UnitAdmin):
		return 0, fault.Denied("a subscription manager may not choose the subscription's unit")
	}
	return key, nil
}

// unitNamedIn returns the key of the customer's unit that was sent, or 0 if none was.
func unitNamedIn(tx *store.Tx, customerKey int64, sent *gen.VOSubscription) (int64, error) {
	var unit *store.Unit
	var err error
	switch {
	case sent.UnitKey != 0:
		unit, err = tx.Unit(sent.UnitKey)
	case sent.UnitName != "":
		unit, err = tx.UnitByName(customerKey, sent.UnitName)
	default:
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	if unit.OrganizationKey != customerKey {
		return 0, fault.NotFound(gen.ClassEnumUserGroup, sent.UnitKey)
	}
	return unit.Key, nil
}

// planAttributes checks the custom attributes that were sent, and returns what they change.
func (s *subject) planAttributes(sent []*gen.VOUda) ([]store.UdaChange, error) {
	changes, err := uda.Plan(s.tx, s.caller(), s.Subscription, sent)
	if err != nil {
		return nil, err
	}
	return changes, uda.CheckMandatory(s.tx, s.Subscription, changes)
}

func (r *subscribing) licenses(sub *subject) (licenses []*store.License, err error) {
	var seen store.Set[int64]
	for _, sent := range r.users {
		if sent.User == nil {
			return nil, fault.Required("user")
		}
		user, err := sub.colleague(sub.tx.UserByID(sub.caller().Org.TenantKey, sent.User.UserID))
		if err != nil {
			return nil, err
		}
		if err := lifecycle.CheckNotLeft(sub.tx, user); err != nil {
			return nil, err
		}
		if !seen.Has(user.Key) {
			seen.Add(user.Key)
			licenses = append(licenses, sub.newLicense(user, sent))
		}
	}
	return licenses, nil
}

func (s *subject) insert(subscribed *store.Service, licenses []*store.License) error {
	if err := s.tx.SaveService(subscribed); err != nil {
		return err
	}
	s.ServiceKey, s.OfferKey, s.TemplateKey = subscribed.Key, subscribed.OfferKey, subscribed.TemplateKey
	if err := s.save(); err != nil {
		return err
	}
	for _, license := range licenses {
		license.SubscriptionKey = s.Key
		if err := s.tx.SaveLicense(license); err != nil {
			return err
		}
	}
	return nil
}

func (r *subscribing) Finish(tx *store.Tx, plan *provisioning.Plan) error {
	sub, err := r.reload(tx, r.key)
	if err != nil {
		return err
	}
	err = sub.conclude(r.action, func() error {
		if sub.Awaiting != store.AwaitingInstance {
			return sequence.Run(sub.settle, sub.save)
		}
		sub.Instance, sub.ActivatedAt = plan.Instance, sub.CreatedAt
		return sequence.Run(sub.settle, sub.activate)
	})
	if err != nil {
		return err
	}
	r.result, err = sub.show()
	return err
}

// admit gives a new subscription those effects that could not be taken back.
func (s *subject) admit() error {
	subscribed, err := s.tx.Service(s.ServiceKey)
	if err != nil {
		return err
	}
	sellers, err := s.tx.Organizations([]int64{s.SellerKey, lifecycle.ChargerKey(subscribed)})
	if err != nil {
		return err
	}
	for _, seller := range sellers {
		if _, err := s.tx.EnsureCustomer(seller, s.CustomerKey); err != nil {
			return err
		}
	}
	attributes := s.Change.Attributes
	s.Change = nil
	return sequence.Run(
		func() error { return uda.Apply(s.tx, s.Subscription, attributes) },
		func() error { return s.supplyHiddenPayment(subscribed) },
		s.permitOnBehalf,
		func() error { return s.mailAdmins(created{s.ID, s.technical.AllowsOnBehalf}) },
	)
}

func (s *subject) permitOnBehalf() error {
	if !s.technical.AllowsOnBehalf {
		return nil
	}
	return s.tx.PermitOnBehalf(s.technical.ProviderKey, s.CustomerKey)
}

// activate starts a subscription whose instance is ready, and tells its users.
func (s *subject) activate() error {
	subscribed, err := s.tx.Service(s.ServiceKey)
	if err != nil {
		return err
	}
	if s.CutOffDay == 0 { // A restored instance keeps its billing periods.
		charger, err := s.tx.Organization(lifecycle.ChargerKey(subscribed))
		if err != nil {
			return err
		}
		s.CutOffDay = charger.CutOffDay
	}
	s.limitPeriod(subscribed)
	if err := s.moveByPayment(lifecycle.Created, lifecycle.CreatedUnpaid); err != nil || !s.Running() {
		return err
	}
	licenses, err := s.tx.Licenses(s.Key)
	if err != nil {
		return err
	}
	return s.mailAccess(licenses, func(a accessNotice) mails.Message { return userAdded(a) })
}

// limitPeriod notes when the subscription expires under the PERIOD of a copy.
func (s *subject) limitPeriod(subscribed *store.Service) {
	s.ExpiresAt = 0
	if period, limited := offer.Limit(subscribed, offer.PeriodKey); limited && period < math.MaxInt64-int64(s.ActivatedAt) {
		s.ExpiresAt = s.ActivatedAt + store.Instant(period)
	}
}
