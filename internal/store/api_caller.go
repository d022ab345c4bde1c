package store

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

// APIProfile makes a row of users an API caller. The lookups for people do not find such a row.
type APIProfile struct {
	Name   string               `json:"name"`
	Groups Set[gen.CallerGroup] `json:"groups"`
	// AgentCode is what another organization needs to appoint the caller.
	AgentCode string `json:"agentCode"`
	// Secret is a digest, or "" if only certificates admit the caller.
	Secret string `json:"secret,omitzero"`
	// FormerSecret lasts until FormerUntil, in real time.
	FormerSecret string  `json:"formerSecret,omitzero"`
	FormerUntil  Instant `json:"formerUntil,omitzero"`
	// RuleEditions has a number for each organization that has set rights for the caller.
	// It changes with the rules, so that any node can tell whether those that it remembers still hold.
	RuleEditions map[int64]int64 `json:"ruleEditions,omitzero"`
}

// Value implements driver.Valuer.
func (p APIProfile) Value() (driver.Value, error) { return jsonValue(p) }

// Scan implements sql.Scanner.
func (p *APIProfile) Scan(src any) error { return scanJSON(src, p) }

// Login finds a person or an API caller by key.
func (tx *Tx) Login(key int64) (*User, error) { return users.byKey(tx, key) }

// APICaller finds an API caller of any organization by key. No sandbox hides it,
// since it also serves organizations other than its own.
func (tx *Tx) APICaller(key int64) (*User, error) {
	defer tx.Unmask()()
	caller, err := users.find(tx, key, `WHERE t.key = $1 AND t.api IS NOT NULL`, key)
	return caller, namedNotFound(err, "API caller", key)
}

// APICallerNotFound is the fault for an API caller that does not exist, or not for whoever asks.
func APICallerNotFound(key int64) error {
	return namedNotFound(fault.NotFound("", key), "API caller", key)
}

// APICallers lists by key an organization's API callers and agents, or with key 0 all.
func (tx *Tx) APICallers(organizationKey int64) ([]*User, error) {
	return users.list(tx, `
		WHERE t.api IS NOT NULL AND (CAST($1 AS BIGINT) IN (0, t.organization_key)
			OR t.key IN (SELECT caller_key FROM mandates WHERE organization_key = $1))
		ORDER BY t.key`, organizationKey)
}

// CertificatesOf lists by key the certificates of some users that are not revoked.
func (tx *Tx) CertificatesOf(userKeys ...int64) ([]*Certificate, error) {
	return certificates.list(tx, `WHERE t.revoked_at = 0 AND t.user_key`+tx.inKeys("$1")+` ORDER BY t.key`, List[int64](userKeys))
}

// Mandate is an organization's consent that another's API caller acts for it.
type Mandate struct {
	CallerKey       int64              `db:"caller_key"`
	OrganizationKey int64              `db:"organization_key"`
	Roles           Set[gen.AgentRole] `db:"agent_roles"`
}

// Mandates lists those of some API callers.
func (tx *Tx) Mandates(callerKeys ...int64) ([]Mandate, error) {
	return all[Mandate](tx, `SELECT caller_key, organization_key, agent_roles FROM mandates WHERE caller_key`+tx.inKeys("$1")+`
		ORDER BY organization_key`, List[int64](callerKeys))
}

// SaveMandate creates or replaces a mandate.
func (tx *Tx) SaveMandate(m Mandate) error {
	tx.noteChange(Updated, "mandates", m.CallerKey)
	return tx.exec(`
		INSERT INTO mandates (caller_key, organization_key, agent_roles) VALUES ($1, $2, $3)
		ON CONFLICT (caller_key, organization_key) DO UPDATE SET agent_roles = $3`, m.CallerKey, m.OrganizationKey, m.Roles)
}

// DeleteMandate ends a mandate. The organization's
// rules for the agent stay, so that appointing it again cannot widen its rights.
func (tx *Tx) DeleteMandate(callerKey, organizationKey int64) error {
	tx.noteChange(Updated, "mandates", callerKey)
	return tx.exec(`DELETE FROM mandates WHERE caller_key = $1 AND organization_key = $2`, callerKey, organizationKey)
}

// Principal is an organization with the roles in which an agent acts for it.
type Principal struct {
	Organization
	AgentRoles Set[gen.AgentRole] `db:"agent_roles"`
	// OwnerGone says that the agent's own organization has been deregistered.
	OwnerGone bool `db:"owner_gone"`
}

var selectPrincipal = strings.Replace(organizations.selectSQL, "SELECT ",
	"SELECT m.agent_roles, (SELECT deregistered_at <> 0 FROM organizations WHERE key = $3) AS owner_gone, ", 1) +
	`JOIN mandates m ON m.organization_key = t.key WHERE m.caller_key = $1 AND t.id = $2`

// Principal returns the organization of that ID if it has appointed an API caller, or else nil.
func (tx *Tx) Principal(caller *User, organizationID string) (*Principal, error) {
	p, err := one[Principal](tx, selectPrincipal, caller.Key, organizationID, caller.OrganizationKey)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return &p, err
}

// ProxiedPurchase records that an agent has bought or converted a subscription.
type ProxiedPurchase struct {
	Record
	SubscriptionKey     int64   `db:"subscription_key"`
	SubscriptionID      string  `db:"subscription_id"`
	ServiceID           string  `db:"service_id"`
	Conversion          bool    `db:"conversion"`
	CustomerID          string  `db:"customer_id"`
	CallerKey           int64   `db:"caller_key"`
	CallerName          string  `db:"caller_name"`
	AgentOrganizationID string  `db:"agent_organization_id"`
	MadeAt              Instant `db:"made_at"`
}

var proxiedPurchases = newTable[ProxiedPurchase]("proxied_purchases", "")

// AddProxiedPurchase stores a record.
func (tx *Tx) AddProxiedPurchase(p *ProxiedPurchase) error { return proxiedPurchases.save(tx, p) }

// ProxiedPurchases lists by key those of the subscriptions that an organization has bought or,
// if withSales is set, sold or supplies.
func (tx *Tx) ProxiedPurchases(organizationKey int64, withSales bool) ([]*ProxiedPurchase, error) {
	return proxiedPurchases.list(tx, `JOIN subscriptions s ON s.key = t.subscription_key
		WHERE s.customer_key = $1 OR $2 AND (s.seller_key = $1 OR s.supplier_key = $1) ORDER BY t.key`, organizationKey, withSales)
}
