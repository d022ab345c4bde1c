package store

import (
	"maps"
	"slices"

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
	return tx.newRuleEdition(caller, organizationKey)
}

// DeleteRightsRule removes a rule, if there is one.
func (tx *Tx) DeleteRightsRule(caller *User, organizationKey, targetKey int64) error {
	err := tx.exec(`DELETE FROM object_rights WHERE caller_key = $1 AND organization_key = $2 AND target_key = $3`, caller.Key, organizationKey, targetKey)
	if err != nil {
		return err
	}
	return tx.newRuleEdition(caller, organizationKey)
}

func (tx *Tx) newRuleEdition(caller *User, organizationKey int64) error {
	ruled, err := tx.exists(`SELECT 1 FROM object_rights WHERE caller_key = $1 AND organization_key = $2`, caller.Key, organizationKey)
	if err != nil {
		return err
	}
	editions := map[int64]int64{}
	maps.Copy(editions, caller.API.RuleEditions)
	if delete(editions, organizationKey); ruled {
		if editions[organizationKey], err = tx.NextKey(); err != nil {
			return err
		}
	}
	caller.API.RuleEditions = editions
	return tx.SaveUser(caller)
}

// ruleBook holds one edition of an organization's rules for an API caller. Nil has none.
type ruleBook struct {
	edition  int64
	byTarget map[int64]ObjectRights
	// hasClasses says that some rule is about an offer, and hides that some rule takes an object out of sight.
	hasClasses, hides bool
}

// ruleBookKey is that of the latest book among a database's memos.
type ruleBookKey struct{ callerKey, organizationKey int64 }

// ruleBook reads each edition once. Every login reads the number, so a change holds at once on every node.
func (s *Sandbox) ruleBook(tx *Tx) (*ruleBook, error) {
	if !s.ruled() {
		return nil, nil
	}
	key := ruleBookKey{s.CallerKey, s.Org.Key}
	if known, _ := tx.db.memos.Load(key); known != nil && known.(*ruleBook).edition == s.RuleEdition {
		return known.(*ruleBook), nil
	}
	rules, err := tx.RightsRules(s.CallerKey, s.Org.Key)
	if err != nil {
		return nil, err
	}
	book := &ruleBook{edition: s.RuleEdition, byTarget: make(map[int64]ObjectRights, len(rules))}
	for _, r := range rules {
		book.byTarget[r.TargetKey] = r.Rights
		book.hasClasses = book.hasClasses || r.Scope == gen.RightsScopeOffer
		book.hides = book.hides || r.Rights == NoRights && r.Scope != gen.RightsScopePaymentType
	}
	tx.db.memos.Store(key, book)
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
	switch o := r.object().(type) {
	case *Subscription:
		return s.inherit(book, o.Key, o.OfferKey, o.TemplateKey), nil
	case *Service:
		if o.Kind != SubscriptionCopy {
			return book.onOffer(o), nil
		}
		sub, err := tx.SubscriptionUsing(o.Key)
		if sub == nil {
			return book.onOffer(o), err
		}
		return s.inherit(book, sub.Key, sub.OfferKey, sub.TemplateKey), nil
	}
	key := r.subscriptionKey()
	if key == 0 {
		return SupportRight, nil
	}
	rights, err := s.rightsOnSubscriptions(tx, []int64{key})
	return rights[key], err
}

// inherit gives a subscription its own rule, or else that of its present offer, and notes it for the rest of the call.
func (s *Sandbox) inherit(book *ruleBook, key, offerKey, templateKey int64) ObjectRights {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.inherited == nil {
		s.inherited = map[int64]ObjectRights{}
	}
	s.inherited[key] = book.first(key, offerKey, templateKey)
	return s.inherited[key]
}

// rightsOnSubscriptions is inherit for subscriptions of which only the keys are at hand.
func (s *Sandbox) rightsOnSubscriptions(tx *Tx, keys []int64) (map[int64]ObjectRights, error) {
	book, err := s.ruleBook(tx)
	if err != nil {
		return nil, err
	}
	rights := make(map[int64]ObjectRights, len(keys))
	var unknown List[int64]
	s.mu.Lock()
	for _, key := range keys {
		known, is := s.inherited[key]
		if !is {
			known, unknown = book.first(key), append(unknown, key)
		}
		rights[key] = known
	}
	s.mu.Unlock()
	if len(unknown) == 0 || book == nil || !book.hasClasses {
		return rights, nil
	}
	type class struct {
		Key         int64 `db:"key"`
		OfferKey    int64 `db:"offer_key"`
		TemplateKey int64 `db:"template_key"`
	}
	classes, err := all[class](tx, `SELECT key, offer_key, template_key FROM subscriptions WHERE key`+tx.inKeys("$1"), unknown)
	for _, c := range classes {
		rights[c.Key] = s.inherit(book, c.Key, c.OfferKey, c.TemplateKey)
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

// shownInSummary is SummarizedAccounts for a call that changes nothing. Any other needs the whole account.
func (tx *Tx) shownInSummary(keys []int64) (map[int64]bool, error) {
	if s := tx.sandbox(); s == nil || !s.Reading {
		return nil, nil
	}
	return tx.SummarizedAccounts(keys)
}

func (tx *Tx) summarize(orgs map[int64]*Organization) error {
	if tx.sandbox() == nil {
		return nil
	}
	summarized, err := tx.shownInSummary(slices.Collect(maps.Keys(orgs)))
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
