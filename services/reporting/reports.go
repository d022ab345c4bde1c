package reporting

import (
	"github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// audience is the organizations for which a report is listed, and those of their users who can open it.
type audience struct {
	organization gen.OrganizationRoleType
	reader       auth.Role
}

var (
	customers = audience{gen.OrganizationRoleTypeCustomer, auth.Admin}
	suppliers = audience{gen.OrganizationRoleTypeSupplier, auth.ServiceManager}
	providers = audience{gen.OrganizationRoleTypeTechnologyProvider, auth.TechnologyManager}
	brokers   = audience{gen.OrganizationRoleTypeBroker, auth.BrokerManager}
	resellers = audience{gen.OrganizationRoleTypeReseller, auth.ResellerManager}
	operators = audience{gen.OrganizationRoleTypePlatformOperator, auth.Operator}
)

// inputs are the parts of a query that a report reads.
type inputs uint8

const (
	none inputs = 0
	days inputs = 1 << iota
	oneBill
	oneSupplier
)

func (i inputs) names() (names []string) {
	if i&oneSupplier != 0 {
		names = append(names, "supplierId")
	}
	if i&days != 0 {
		names = append(names, "from", "to")
	}
	if i&oneBill != 0 {
		names = append(names, "billKey")
	}
	return names
}

type report struct {
	name     string
	audience audience
	inputs   inputs
	fill     func(*store.Tx, *sheet) error
	title    label
}

// reports is in the order in which OSCM lists them.
var reports = []*report{
	{"Subscription", customers, none, customerSubscriptions, label{"Subscriptions", "Subskriptionen", "サブスクリプション"}},
	{"Event", customers, days, customerEvents, label{"Events", "Ereignisse", "イベント"}},
	{"Customer_BillingDetails", customers, days | oneBill, billDetails(received), label{"Received bills in detail", "Erhaltene Rechnungen im Detail", "受領した請求の明細"}},
	{"Customer_PaymentPreview", customers, none, paymentPreview, label{"Payment preview", "Zahlungsvorschau", "支払いプレビュー"}},

	{"Supplier_Product", suppliers, none, supplierServices, label{"Services", "Services", "サービス"}},
	{"Supplier_Customer", suppliers, none, supplierCustomers, label{"Customers", "Kunden", "顧客"}},
	{"Supplier_Billing", suppliers, days, supplierBills, label{"Issued bills", "Ausgestellte Rechnungen", "発行した請求"}},
	{"Supplier_PaymentResultStatus", suppliers, days, paymentStatus, label{"Payments due", "Fällige Zahlungen", "支払い状況"}},
	{"Supplier_BillingDetails", suppliers, days | oneBill, billDetails(issued), label{"Issued bills in detail", "Ausgestellte Rechnungen im Detail", "発行した請求の明細"}},
	{"Supplier_RevenueShare", suppliers, days, supplierShares, label{"Supplier's revenue shares", "Umsatzanteile des Anbieters", "サプライヤーの収益分配"}},

	{"Provider_Event", providers, days, providerEvents, label{"Events by technical service", "Ereignisse je technischem Service", "技術サービス別のイベント"}},
	{"Provider_Supplier", providers, none, providerSuppliers, label{"Suppliers", "Anbieter", "サプライヤー"}},
	{"Provider_Subscription", providers, none, providerSubscriptions, label{"Subscriptions by technical service", "Subskriptionen je technischem Service", "技術サービス別のサブスクリプション"}},
	{"Provider_Instance", providers, none, providerInstances, label{"Instances", "Instanzen", "インスタンス"}},

	{"Broker_RevenueShare", brokers, days, partnerShares(shares.ForBroker), label{"Broker's revenue shares", "Umsatzanteile des Vermittlers", "ブローカーの収益分配"}},
	{"Reseller_RevenueShare", resellers, days, partnerShares(shares.ForReseller), label{"Reseller's revenue shares", "Umsatzanteile des Wiederverkäufers", "リセラーの収益分配"}},

	{"Supplier_Revenue", operators, days, supplierRevenue, label{"Revenue by supplier", "Umsatz je Anbieter", "サプライヤー別の収益"}},
	{"ExternalServices", operators, none, externalServices, label{"External services", "Externe Services", "外部サービス"}},
	{"Partner_RevenueShare", operators, days, partnerShares(shares.ForBroker, shares.ForReseller), label{"Revenue shares of all partners", "Umsatzanteile aller Partner", "全パートナーの収益分配"}},
	{"Suppliers_RevenueShare", operators, days, supplierShares, label{"Revenue shares of all suppliers", "Umsatzanteile aller Anbieter", "全サプライヤーの収益分配"}},
	{"Supplier_BillingOfASupplier", operators, oneSupplier | days, supplierBills, label{"A supplier's bills", "Rechnungen eines Anbieters", "サプライヤーの請求"}},
	{"Supplier_BillingDetailsOfASupplier", operators, oneSupplier | days | oneBill, billDetails(issued), label{"A supplier's bills in detail", "Rechnungen eines Anbieters im Detail", "サプライヤーの請求明細"}},
	{"Supplier_CustomerOfASupplier", operators, oneSupplier, supplierCustomers, label{"A supplier's customers", "Kunden eines Anbieters", "サプライヤーの顧客"}},
	{"Supplier_ProductOfASupplier", operators, oneSupplier, supplierServices, label{"A supplier's services", "Services eines Anbieters", "サプライヤーのサービス"}},
}
