package store

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// ObjectNames makes a changed object recognizable. The related object is the one that it belongs to.
type ObjectNames struct {
	ObjectID    string `db:"object_id"`
	ObjectName  string `db:"object_name"`
	RelatedID   string `db:"related_id"`
	RelatedName string `db:"related_name"`
}

// localizedNames is a row of nameQueries, in which a name may be one per locale.
type localizedNames struct {
	ObjectNames
	Names        Texts `db:"object_names"`
	RelatedNames Texts `db:"related_names"`
}

const (
	organizationNames = `SELECT id AS object_id, name AS object_name FROM organizations WHERE key = $1`
	marketplaceNames  = `SELECT id AS object_id, name AS object_names FROM marketplaces WHERE key = $1`
	// ofOrganization ends a list of columns and starts that of the tables, with the related organization as o.
	ofOrganization = `o.id AS related_id, o.name AS related_name FROM organizations o, `
	// ofSubscription is ofOrganization for a subscription.
	ofSubscription = `s.id AS related_id FROM subscriptions s, `
)

// nameQueries name an object by its type and key. They select nothing secret.
var nameQueries = map[string]string{
	"organizations":       organizationNames,
	"directories":         organizationNames,
	"late_usage_carriers": organizationNames,
	"marketplace_sellers": organizationNames,
	"marketplace_access":  organizationNames,
	"marketplaces":        marketplaceNames,
	"tenants":             `SELECT id AS object_id, name AS object_name FROM tenants WHERE key = $1`,
	"psps":                `SELECT id AS object_id FROM psps WHERE key = $1`,
	"billing_adapters":    `SELECT id AS object_id, name AS object_name FROM billing_adapters WHERE key = $1`,
	"payment_types":       `SELECT id AS object_id, name AS object_names FROM payment_types WHERE key = $1`,

	"users":               `SELECT t.id AS object_id, ` + ofOrganization + `users t WHERE t.key = $1 AND o.key = t.organization_key`,
	"mandates":            `SELECT t.id AS object_id, ` + ofOrganization + `users t WHERE t.key = $1 AND o.key = t.organization_key`,
	"units":               `SELECT t.name AS object_id, ` + ofOrganization + `units t WHERE t.key = $1 AND o.key = t.organization_key`,
	"payment_infos":       `SELECT t.id AS object_id, ` + ofOrganization + `payment_infos t WHERE t.key = $1 AND o.key = t.organization_key`,
	"billing_contacts":    `SELECT t.id AS object_id, ` + ofOrganization + `billing_contacts t WHERE t.key = $1 AND o.key = t.organization_key`,
	"trigger_definitions": `SELECT t.name AS object_id, ` + ofOrganization + `trigger_definitions t WHERE t.key = $1 AND o.key = t.organization_key`,
	"uda_definitions":     `SELECT t.id AS object_id, ` + ofOrganization + `uda_definitions t WHERE t.key = $1 AND o.key = t.supplier_key`,
	"technical_services":  `SELECT t.id AS object_id, ` + ofOrganization + `technical_services t WHERE t.key = $1 AND o.key = t.provider_key`,
	"vat_rates":           `SELECT t.country AS object_id, ` + ofOrganization + `vat_rates t WHERE t.key = $1 AND o.key = t.supplier_key`,
	"psp_accounts": `SELECT p.id AS object_id, ` + ofOrganization + `psp_accounts t, psps p
		WHERE t.key = $1 AND o.key = t.seller_key AND p.key = t.psp_key`,
	"customers": `SELECT c.id AS object_id, c.name AS object_name, ` + ofOrganization + `customers t, organizations c
		WHERE t.key = $1 AND o.key = t.seller_key AND c.key = t.customer_key`,
	"trigger_processes": `SELECT d.name AS object_id, ` + ofOrganization + `trigger_processes t, trigger_definitions d
		WHERE t.key = $1 AND o.key = t.organization_key AND d.key = t.definition_key`,
	"bills":   `SELECT t.subscription_id AS object_id, ` + ofOrganization + `bills t WHERE t.key = $1 AND o.key = t.customer_key`,
	"charges": `SELECT t.subscription_id AS object_id, ` + ofOrganization + `bills t WHERE t.key = $1 AND o.key = t.customer_key`,
	"udas":    `SELECT d.id AS object_id FROM udas t, uda_definitions d WHERE t.key = $1 AND d.key = t.definition_key`,

	"account_notes":     `SELECT t.kind AS object_id, ` + ofOrganization + `account_notes t WHERE t.key = $1 AND o.key = t.account_key`,
	"proxied_purchases": `SELECT subscription_id AS object_id, agent_organization_id AS related_id, caller_name AS related_name FROM proxied_purchases WHERE key = $1`,

	"services": `SELECT origin.id AS object_id, origin.name AS object_names, ` + ofOrganization + `services t, services origin
		WHERE t.key = $1 AND o.key = t.seller_key AND origin.key = CASE WHEN t.template_key = 0 THEN t.key ELSE t.template_key END`,
	"categories": `SELECT t.id AS object_id, t.name AS object_names, m.id AS related_id, m.name AS related_names
		FROM categories t, marketplaces m WHERE t.key = $1 AND m.key = t.marketplace_key`,
	"mail_texts": `SELECT id AS related_id, name AS related_names FROM marketplaces WHERE key = $1`,
	"reviews": `SELECT t.title AS object_name, s.id AS related_id, s.name AS related_names
		FROM reviews t, services s WHERE t.key = $1 AND s.key = t.service_key`,

	"subscriptions": `SELECT t.id AS object_id, origin.id AS related_id, origin.name AS related_names
		FROM subscriptions t, services bought, services origin
		WHERE t.key = $1 AND bought.key = t.service_key AND origin.key = bought.template_key`,
	"licenses": `SELECT u.id AS object_id, ` + ofSubscription + `licenses t, users u
		WHERE t.key = $1 AND s.key = t.subscription_key AND u.key = t.user_key`,
	"service_sessions": `SELECT u.id AS object_id, ` + ofSubscription + `service_sessions t, users u
		WHERE t.key = $1 AND s.key = t.subscription_key AND u.key = t.user_key`,
	"operation_records": `SELECT t.operation_id AS object_id, ` + ofSubscription + `operation_records t
		WHERE t.key = $1 AND s.key = t.subscription_key`,
}

// describe returns the type of a changed object and the names that it has at the end of the transaction.
func (tx *Tx) describe(c change) (objectType string, names ObjectNames, err error) {
	objectType, id, _ := strings.Cut(c.table, "/")
	var found localizedNames
	if query := nameQueries[objectType]; query != "" && c.key != 0 {
		found, err = oneOrZero[localizedNames](tx, query, c.key)
	}
	return objectType, ObjectNames{
		ObjectID: cmp.Or(id, found.ObjectID), ObjectName: cmp.Or(found.ObjectName, anyText(found.Names)),
		RelatedID: found.RelatedID, RelatedName: cmp.Or(found.RelatedName, anyText(found.RelatedNames)),
	}, err
}

// anyText returns the English text, or else the first that is not empty.
func anyText(texts Texts) string {
	text := texts["en"]
	for _, locale := range slices.Sorted(maps.Keys(texts)) {
		text = cmp.Or(text, texts[locale])
	}
	return text
}

// namedBy adds the table's entry to nameQueries.
func (t *table[T]) namedBy(query string) *table[T] {
	nameQueries[t.name] = query
	return t
}
