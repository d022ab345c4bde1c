package store

import "github.com/souk-project/souk/gen"

// ServiceKind tells a supplier's own service from its copies.
type ServiceKind string

// The kinds of service.
const (
	Template ServiceKind = "TEMPLATE"
	// CustomerCopy replaces its template for one customer, with prices of its own.
	CustomerCopy ServiceKind = "CUSTOMER"
	// PartnerCopy is a broker's or reseller's offer. It reads parameters, prices
	// and texts from its template.
	PartnerCopy ServiceKind = "PARTNER"
	// SubscriptionCopy keeps the parameters and prices of one subscription.
	SubscriptionCopy ServiceKind = "SUBSCRIPTION"
)

// Service is an offer of a technical service, or a copy of one.
type Service struct {
	Record
	Kind                ServiceKind `db:"kind"`
	TechnicalServiceKey int64       `db:"technical_service_key"`
	// SellerKey is the partner in a resale, and otherwise the same as SupplierKey.
	SellerKey   int64            `db:"seller_key"`
	SupplierKey int64            `db:"supplier_key"`
	Offering    gen.OfferingType `db:"offering"`
	// TemplateKey is the supplier's template behind any copy.
	TemplateKey int64 `db:"template_key"`
	// OfferKey is the template or partner copy through which a subscription copy was bought.
	OfferKey int64 `db:"offer_key"`
	// CustomerKey is the customer of a customer copy or subscription copy.
	CustomerKey int64 `db:"customer_key"`

	ID               string            `db:"id"`
	Status           gen.ServiceStatus `db:"status"`
	ConfiguratorURL  string            `db:"configurator_url"`
	CustomTabURL     string            `db:"custom_tab_url"`
	Name             Texts             `db:"name,unversioned"`
	ShortDescription Texts             `db:"short_description,unversioned"`
	Description      Texts             `db:"description,unversioned"`
	CustomTabName    Texts             `db:"custom_tab_name,unversioned"`
	Parameters       List[Parameter]   `db:"parameters,unversioned"`
	PriceModel       *PriceModel       `db:"price_model,unversioned"`
	// PaymentTypes are the IDs of the types enabled for a template or a reseller's copy.
	PaymentTypes Set[string] `db:"payment_types,unversioned"`
	CatalogEntry
	CreatedAt   Instant `db:"created_at"`
	ActivatedAt Instant `db:"activated_at"`
}

// CatalogEntry is the place of a template or partner copy on a marketplace.
type CatalogEntry struct {
	MarketplaceKey   int64      `db:"marketplace_key,unversioned"`
	AnonymousVisible bool       `db:"anonymous_visible,unversioned"`
	VisibleInCatalog bool       `db:"visible_in_catalog,unversioned"`
	Categories       Set[int64] `db:"categories,unversioned"`
}

// Parameter is the value that a service has for a parameter definition.
type Parameter struct {
	Record
	DefinitionKey int64 `json:"definition"`
	// Value is sealed if the type is PWD.
	Value string `json:"value,omitzero"`
	// Configurable lets the customer set the value.
	Configurable bool `json:"configurable,omitzero"`
}

var services = newTable[Service]("services", gen.ClassEnumService)

// Service finds a service of any seller and kind by key.
func (tx *Tx) Service(key int64) (*Service, error) { return services.byKey(tx, key) }

// Services finds several services by key.
func (tx *Tx) Services(keys []int64) (map[int64]*Service, error) { return services.byKeys(tx, keys) }

// SaveService creates or updates a service.
func (tx *Tx) SaveService(s *Service) error { return services.save(tx, s) }

// CurrencyInUse reports whether any price model has the currency.
func (tx *Tx) CurrencyInUse(code string) (bool, error) {
	return tx.exists(`SELECT 1 FROM services WHERE price_model LIKE $1`, `%"currency":"`+code+`"%`)
}
