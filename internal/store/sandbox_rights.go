package store

import (
	"maps"
	"slices"
	"sync"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

// ObjectRights is what an API caller may do with an object. Each level includes the one before.
type ObjectRights int

// The levels of rights.
const (
	NoRights ObjectRights = iota
	AccessRight
	SupportRight
)

// RightsRule gives an API caller rights within one organization.
type RightsRule struct {
	Scope gen.RightsScope `db:"scope"`
	// TargetKey is 0 for the default.
	TargetKey int64        `db:"target_key"`
	Rights    ObjectRights `db:"rights"`
}

// RightsRules lists those that an organization has set for an API caller, by target.
func (tx *Tx) RightsRules(callerKey, organizationKey int64) ([]RightsRule, error) {
	return all[RightsRule](tx, `SELECT scope, target_key, rights FROM object_rights WHERE caller_key = $1 AND organization_key = $2 ORDER BY target_key`,
		callerKey, organizationKey)
}

// SaveRightsRule creates or replaces a rule.
func (tx *Tx) SaveRightsRule(caller *User, organizationKey int64, r RightsRule) error {
	err := tx.exec(`
		INSERT INTO object_rights (caller_key, organization_key, target_key, scope, rights) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (caller_key, organization_key, target_key) DO UPDATE SET rights = $5`, caller.Key, organizationKey, r.TargetKey, r.Scope, r.Rights)
	if err != nil {
		return err
	}
	caller.API.RuledBy.Add(organizationKey)
	return tx.SaveUser(caller)
}

// DeleteRightsRule removes a rule, if there is one.
func (tx *Tx) DeleteRightsRule(caller *User, organizationKey, targetKey int64) error {
	err := tx.exec(`DELETE FROM object_rights WHERE caller_key = $1 AND organization_key = $2 AND target_key = $3`, caller.Key, organizationKey, targetKey)
	if err != nil {
		return err
	}
	left, err := tx.RightsRules(caller.Key, organizationKey)
	if err != nil {
		return err
	}
	if len(left) == 0 {
		caller.API.RuledBy.Remove(organizationKey)
	}
	return tx.SaveUser(caller)
}

// ruleBook holds the rules for one call. Nil has none.
type ruleBook struct {
	byTarget map[int64]ObjectRights
	// hasClasses says that some rule is about an offer, and hides that some rule takes an object out of sight.
	hasClasses, hides bool
	// inherited holds the rights on the subscriptions whose offers have been looked up, by key.
	inherited sync.Map
}

func (s *Sandbox) ruleBook(tx *Tx) (*ruleBook, error) {
	if !s.Ruled {
		return nil, nil
	}
	if book := s.rules.Load(); book != nil {
		return book, nil
	}
	rules, err := tx.RightsRules(s.CallerKey, s.Org.Key)
	if err != nil {
		return nil, err
	}
	book := &ruleBook{byTarget: make(map[int64]ObjectRights, len(rules))}
	for _, r := range rules {
		book.byTarget[r.TargetKey] = r.Rights
		book.hasClasses = book.hasClasses || r.Scope == gen.RightsScopeOffer
		book.hides = book.hides || r.Rights == NoRights && r.Scope != gen.RightsScopePaymentType
	}
	s.rules.Store(book)
	return book, nil
}

// first returns the rights of the first target that has a rule, else the default ones, else all.
func (b *ruleBook) first(targetKeys ...int64) ObjectRights {
	if b == nil {
		return SupportRight
	}
	for _, key := range targetKeys {
		if rights, ruled := b.byTarget[key]; ruled && key != 0 {
			return rights
		}
	}
	if rights, ruled := b.byTarget[0]; ruled {
		return rights
	}
	return SupportRight
}

func (b *ruleBook) onOffer(v *Service) ObjectRights { return b.first(v.ListingKey(), v.TemplateKey) }

// rightsOn needs an unmasked transaction.
func (s *Sandbox) rightsOn(tx *Tx, r anyRow) (ObjectRights, error) {
	book, err := s.ruleBook(tx)
	if book == nil {
		return SupportRight, err
	}
	key := r.subscriptionKey()
	if v, is := r.object().(*Service); is {
		if v.Kind != SubscriptionCopy {
			return book.onOffer(v), nil
		}
		sub, err := tx.SubscriptionUsing(v.Key)
		if sub == nil {
			return book.onOffer(v), err
		}
		key = sub.Key
	}
	if key == 0 {
		return SupportRight, nil
	}
	rights, err := s.rightsOnSubscriptions(tx, []int64{key})
	return rights[key], err
}

// rightsOnSubscriptions gives each subscription its own rule, or else that of its present offer.
func (s *Sandbox) rightsOnSubscriptions(tx *Tx, keys []int64) (map[int64]ObjectRights, error) {
	book, err := s.ruleBook(tx)
	if err != nil {
		return nil, err
	}
	rights := make(map[int64]ObjectRights, len(keys))
	var unknown List[int64]
	for _, key := range keys {
		if rights[key] = book.first(key); book == nil || !book.hasClasses {
			continue
		}
		if known, is := book.inherited.Load(key); is {
			rights[key] = known.(ObjectRights)
		} else {
			unknown = append(unknown, key)
		}
	}
	if len(unknown) == 0 {
		return rights, nil
	}
	type class struct {
		Key         int64 `db:"key"`
		OfferKey    int64 `db:"offer_key"`
		TemplateKey int64 `db:"template_key"`
	}
	classes, err := all[class](tx, `SELECT s.key, c.offer_key, c.template_key FROM subscriptions s JOIN services c ON c.key = s.service_key
		WHERE s.key`+tx.inKeys("$1"), unknown)
	for _, c := range classes {
		rights[c.Key] = book.first(c.Key, c.OfferKey, c.TemplateKey)
		book.inherited.Store(c.Key, rights[c.Key])
	}
	return rights, err
}

// hidesAny reports whether rules keep any of the organization's own objects from the call.
func (tx *Tx) hidesAny() (bool, error) {
	s := tx.sandbox()
	if s == nil {
		return false, nil
	}
	book, err := s.ruleBook(tx)
	return book != nil && book.hides, err
}

// hiddenSubscriptions lists those of the organization's subscriptions to which the API
// caller has no right. A query with a LIMIT needs it, since screenList would cut its pages short.
func (tx *Tx) hiddenSubscriptions() (List[int64], error) {
	if hides, err := tx.hidesAny(); !hides {
		return nil, err
	}
	s := tx.sandbox()
	keys, err := all[int64](tx, `
		SELECT s.key FROM subscriptions s JOIN technical_services t ON t.key = s.technical_service_key WHERE `+isParty+`
		UNION SELECT subscription_key FROM bills WHERE customer_key = $1 OR charger_key = $1`, s.Org.Key)
	if err != nil {
		return nil, err
	}
	rights, err := s.rightsOnSubscriptions(tx, keys)
	return slices.DeleteFunc(keys, func(key int64) bool { return rights[key] != NoRights }), err
}

// checkSeesAll refuses totals that would count something to which the API caller has no right.
func (tx *Tx) checkSeesAll() error {
	hides, err := tx.hidesAny()
	if hides {
		return fault.Denied("these figures cover all offers and subscriptions, so the API caller needs a right on all of them")
	}
	return err
}

// RightsOnPaymentType returns the API caller's, or unruled if the organization has set none.
func (tx *Tx) RightsOnPaymentType(id string, unruled ObjectRights) (ObjectRights, error) {
	s := tx.sandbox()
	if s == nil {
		return unruled, nil
	}
	book, err := s.ruleBook(tx)
	if book == nil {
		return unruled, err
	}
	paymentType, err := tx.PaymentType(id)
	if err != nil {
		return NoRights, err
	}
	if rights, ruled := book.byTarget[paymentType.Key]; ruled {
		return rights, nil
	}
	return unruled, nil
}

// SummarizedAccounts returns those of some organizations that the API caller may see only
// in summary: its organization's customers, unless it has a right on a subscription of theirs.
func (tx *Tx) SummarizedAccounts(keys []int64) (map[int64]bool, error) {
	s := tx.sandbox()
	if s == nil || s.CallerKey == 0 || !s.Org.IsSeller() || !slices.ContainsFunc(keys, func(key int64) bool { return key != s.Org.Key }) {
		return nil, nil
	}
	type sale struct {
		Account      int64 `db:"account"`
		Subscription int64 `db:"subscription"`
	}
	sales, err := all[sale](tx, `
		SELECT c.customer_key AS account, COALESCE(s.key, 0) AS subscription FROM customers c
		LEFT JOIN subscriptions s ON s.customer_key = c.customer_key AND (s.seller_key = $1 OR s.supplier_key = $1)
		WHERE c.seller_key = $1 AND c.customer_key <> $1 AND c.customer_key`+tx.inKeys("$2"), s.Org.Key, List[int64](keys))
	if err != nil {
		return nil, err
	}
	rights, err := s.rightsOnSubscriptions(tx, Keys(sales, func(s sale) int64 { return s.Subscription }))
	open, summarized := map[int64]bool{}, map[int64]bool{}
	for _, sold := range sales {
		open[sold.Account] = open[sold.Account] || sold.Subscription != 0 && rights[sold.Subscription] != NoRights
		summarized[sold.Account] = !open[sold.Account]
	}
	return summarized, err
}

// summarize blanks all but the summary of such accounts, in a call that only shows them.
func (tx *Tx) summarize(orgs map[int64]*Organization) error {
	if s := tx.sandbox(); s == nil || !s.Reading {
		return nil
	}
	summarized, err := tx.SummarizedAccounts(slices.Collect(maps.Keys(orgs)))
	for key, is := range summarized {
		if is {
			orgs[key] = orgs[key].Summary()
		}
	}
	return err
}

// Summary returns a copy of o without its profile. Never save it.
func (o *Organization) Summary() *Organization {
	return &Organization{
		Record: o.Record, ID: o.ID, TenantKey: o.TenantKey, Roles: o.Roles, Name: o.Name, Locale: o.Locale, Country: o.Country,
		DeregisteredAt: o.DeregisteredAt, LockedBy: o.LockedBy,
	}
}
