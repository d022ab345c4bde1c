package store

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
)

// ExchangeMember is an organization that the operator has vetted.
type ExchangeMember struct {
	Record
	OrganizationKey int64   `db:"organization_key"`
	Note            string  `db:"note"`
	VettedAt        Instant `db:"vetted_at"`
}

var exchangeMembers = newTable[ExchangeMember]("exchange_members", gen.ClassEnumOrganization).
	namedBy(`SELECT o.id AS object_id, o.name AS object_name FROM exchange_members t, organizations o WHERE t.key = $1 AND o.key = t.organization_key`)

// ExchangeMember returns an organization's membership, or nil.
func (tx *Tx) ExchangeMember(organizationKey int64) (*ExchangeMember, error) {
	return Optional(exchangeMembers.find(tx, organizationKey, `WHERE t.organization_key = $1`, organizationKey))
}

// ExchangeMembers lists all members by the IDs of their organizations.
func (tx *Tx) ExchangeMembers() ([]*ExchangeMember, error) {
	return exchangeMembers.list(tx, `JOIN organizations o ON o.key = t.organization_key ORDER BY o.id`)
}

// SaveExchangeMember creates or updates a membership.
func (tx *Tx) SaveExchangeMember(m *ExchangeMember) error { return exchangeMembers.save(tx, m) }

// DeleteExchangeMember removes a membership.
func (tx *Tx) DeleteExchangeMember(key int64) error { return exchangeMembers.delete(tx, key) }

// SharedSubscription is one of the terms of an agreement or a ticket.
type SharedSubscription struct {
	Key int64 `json:"key"`
	// ID names the subscription once that has ended and lost its ID.
	ID string `json:"id"`
	// Roles are the IDs of the service roles that are allowed. There are none if the service has none.
	Roles []string `json:"roles,omitzero"`
}

// RoleMapping gives a subscription to those who have a role of the consumer's.
type RoleMapping struct {
	Role            string `json:"role"`
	SubscriptionKey int64  `json:"subscription"`
	ServiceRole     string `json:"serviceRole,omitzero"`
}

// ExchangeAgreement shares subscriptions of a host with a consumer.
type ExchangeAgreement struct {
	Record
	Name        string                   `db:"name"`
	HostKey     int64                    `db:"host_key"`
	ConsumerKey int64                    `db:"consumer_key"`
	ConsumerID  string                   `db:"consumer_id"`
	Status      gen.ExchangeStatus       `db:"status"`
	Terms       List[SharedSubscription] `db:"terms"`
	Masking
	RoleMap    List[RoleMapping] `db:"role_map"`
	OfferedAt  Instant           `db:"offered_at"`
	AcceptedAt Instant           `db:"accepted_at"`
	EndedAt    Instant           `db:"ended_at"`
	EndReason  string            `db:"end_reason"`
}

var exchangeAgreements = newTable[ExchangeAgreement]("exchange_agreements", "").
	namedBy(`SELECT t.name AS object_id, ` + ofOrganization + `exchange_agreements t WHERE t.key = $1 AND o.key = t.host_key`)

// ExchangeAgreement returns an agreement of which an organization is host or consumer, or nil.
func (tx *Tx) ExchangeAgreement(organizationKey, key int64) (*ExchangeAgreement, error) {
	return Optional(exchangeAgreements.find(tx, key, `WHERE t.key = $2 AND $1 IN (t.host_key, t.consumer_key)`, organizationKey, key))
}

// ExchangeAgreements lists those of which an organization is host or consumer, newest first.
func (tx *Tx) ExchangeAgreements(organizationKey int64) ([]*ExchangeAgreement, error) {
	return exchangeAgreements.list(tx, `WHERE t.host_key = $1 OR t.consumer_key = $1 ORDER BY t.key DESC`, organizationKey)
}

// SaveExchangeAgreement creates or updates an agreement.
func (tx *Tx) SaveExchangeAgreement(a *ExchangeAgreement) error {
	return exchangeAgreements.save(tx, a)
}

// Ticket gives an outsider access to subscriptions of its issuer.
type Ticket struct {
	Record
	IssuerKey int64 `db:"issuer_key"`
	TicketHolder
	// Status is never EXPIRED, which follows from the time.
	Status       gen.TicketStatus         `db:"status"`
	Terms        List[SharedSubscription] `db:"terms"`
	Transferable bool                     `db:"transferable"`
	// Transfers tells the present holder's code from those before.
	Transfers   int           `db:"transfers"`
	Note        string        `db:"note"`
	MemberRoles Set[string]   `db:"member_roles"`
	SigningKey  secret.Sealed `db:"signing_key"`
	IssuedAt    Instant       `db:"issued_at"`
	ExpiresAt   Instant       `db:"expires_at"`
	EndReason   string        `db:"end_reason"`
}

// TicketHolder is a user with its organization, the home, or with the user key 0 the whole organization.
type TicketHolder struct {
	HomeKey int64  `db:"home_key"`
	HomeID  string `db:"home_id"`
	UserKey int64  `db:"user_key"`
	UserID  string `db:"user_id"`
}

var tickets = newTable[Ticket]("tickets", "").
	namedBy(`SELECT t.home_id AS object_id, t.user_id AS object_name, ` + ofOrganization + `tickets t WHERE t.key = $1 AND o.key = t.issuer_key`)

// Ticket returns a ticket of any organization, or nil.
func (tx *Tx) Ticket(key int64) (*Ticket, error) { return Optional(tickets.byKey(tx, key)) }

// Tickets lists those that an organization has issued, or that it or its people hold, newest first.
func (tx *Tx) Tickets(organizationKey int64) ([]*Ticket, error) {
	return tickets.list(tx, `WHERE t.issuer_key = $1 OR t.home_key = $1 ORDER BY t.key DESC`, organizationKey)
}

// SaveTicket creates or updates a ticket.
func (tx *Tx) SaveTicket(t *Ticket) error { return tickets.save(tx, t) }

// TrailEntry is one thing that happened in the exchange. The host and the home see it, and either may be 0.
type TrailEntry struct {
	Key                 int64              `db:"key"`
	At                  Instant            `db:"at"`
	Action              gen.ExchangeAction `db:"action"`
	HostKey             int64              `db:"host_key"`
	HomeKey             int64              `db:"home_key"`
	SourceKey           int64              `db:"source_key"`
	SourceName          string             `db:"source_name"`
	ActorOrganizationID string             `db:"actor_organization_id"`
	// ActorID is for the actor's organization only, and UserID for the home.
	ActorID        string `db:"actor_id"`
	SubscriptionID string `db:"subscription_id"`
	GuestID        string `db:"guest_id"`
	UserID         string `db:"user_id"`
	Detail         string `db:"detail"`
}

const trailColumns = `key, at, action, host_key, home_key, source_key, source_name, actor_organization_id, actor_id, subscription_id, guest_id, user_id, detail`

// AddToTrail appends an entry at the present time. Entries never change.
func (tx *Tx) AddToTrail(e TrailEntry) error {
	key, err := tx.NextKey()
	if err != nil {
		return err
	}
	return tx.exec(`INSERT INTO exchange_trail (`+trailColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)`,
		key, tx.now, e.Action, e.HostKey, e.HomeKey, e.SourceKey, e.SourceName, e.ActorOrganizationID, e.ActorID, e.SubscriptionID, e.GuestID, e.UserID, e.Detail)
}

// Trail lists an organization's entries below a key, newest first, of one source or with key 0 of all.
func (tx *Tx) Trail(organizationKey, sourceKey, beforeKey int64, limit int) ([]TrailEntry, error) {
	return all[TrailEntry](tx, `SELECT `+trailColumns+` FROM exchange_trail
		WHERE (host_key = $1 OR home_key = $1) AND CAST($2 AS BIGINT) IN (0, source_key) AND key < $3 ORDER BY key DESC LIMIT $4`,
		organizationKey, sourceKey, beforeKey, limit)
}
