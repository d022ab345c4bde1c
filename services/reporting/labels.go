package reporting

import "github.com/souk-project/souk/internal/store"

// label is a text in English, German and Japanese.
type label struct{ en, de, ja string }

func (l label) in(locale string) string {
	return store.Texts{"en": l.en, "de": l.de, "ja": l.ja}.In(locale)
}

var (
	noRows = label{"There is nothing to report.", "Es gibt nichts zu berichten.", "該当するデータはありません。"}
	total  = label{"Total", "Summe", "合計"}
)

type columnKind int

const (
	words columnKind = iota
	figure
	// summed columns hold amounts that are totalled for each currency.
	summed
)

type column struct {
	heading label
	kind    columnKind
}

var (
	activated        = column{label{"Activated", "Aktiviert", "開始日時"}, words}
	actor            = column{label{"Actor", "Akteur", "実行者"}, words}
	amount           = column{label{"Amount", "Betrag", "金額"}, summed}
	baseURL          = column{label{"URL", "URL", "URL"}, words}
	billNumber       = column{label{"Bill", "Rechnung", "請求番号"}, words}
	calculation      = column{label{"Calculation", "Berechnung", "計算"}, words}
	country          = column{label{"Country", "Land", "国"}, words}
	credited         = column{label{"Credited", "Gutgeschrieben", "減額"}, summed}
	currency         = column{label{"Currency", "Währung", "通貨"}, words}
	customer         = column{label{"Customer", "Kunde", "顧客"}, words}
	customerID       = column{label{"Customer ID", "Kunden-ID", "顧客ID"}, words}
	due              = column{label{"Due", "Fällig", "請求残高"}, summed}
	email            = column{label{"E-mail", "E-Mail", "メールアドレス"}, words}
	ended            = column{label{"Ended", "Beendet", "終了日時"}, words}
	event            = column{label{"Event", "Ereignis", "イベント"}, words}
	gross            = column{label{"Gross", "Brutto", "税込額"}, summed}
	instance         = column{label{"Instance", "Instanz", "インスタンス"}, words}
	item             = column{label{"Item", "Posten", "項目"}, words}
	marketplace      = column{label{"Marketplace", "Marktplatz", "マーケットプレイス"}, words}
	marketplaceShare = column{label{"Marketplace's share", "Anteil des Marktplatzes", "マーケットプレイスの取り分"}, summed}
	month            = column{label{"Month", "Monat", "月"}, words}
	net              = column{label{"Net", "Netto", "税抜額"}, summed}
	occurrences      = column{label{"Count", "Anzahl", "回数"}, figure}
	oneTimeFee       = column{label{"One-time fee", "Einmalige Gebühr", "初期費用"}, figure}
	operatorShare    = column{label{"Operator's share", "Anteil des Betreibers", "運用者の取り分"}, summed}
	parameters       = column{label{"Parameters", "Parameter", "パラメーター"}, words}
	partner          = column{label{"Partner", "Partner", "パートナー"}, words}
	partnerShare     = column{label{"Partner's share", "Anteil des Partners", "パートナーの取り分"}, summed}
	paymentType      = column{label{"Payment type", "Zahlungsart", "支払い方法"}, words}
	percent          = column{label{"Percent", "Prozent", "割合"}, figure}
	periodEnd        = column{label{"To", "Bis", "終了"}, words}
	periodStart      = column{label{"From", "Von", "開始"}, words}
	perSubscription  = column{label{"Per subscription", "Je Subskription", "サブスクリプション単価"}, figure}
	perUser          = column{label{"Per user", "Je Benutzer", "ユーザー単価"}, figure}
	priceModel       = column{label{"Price model", "Preismodell", "価格モデル"}, words}
	purchaseOrder    = column{label{"Order number", "Bestellnummer", "注文番号"}, words}
	purchasePrice    = column{label{"Purchase price", "Einkaufspreis", "仕入額"}, summed}
	revenue          = column{label{"Revenue", "Umsatz", "収益"}, summed}
	salesModel       = column{label{"Sales model", "Vertriebsweg", "販売形態"}, words}
	seller           = column{label{"Seller", "Verkäufer", "販売者"}, words}
	serviceID        = column{label{"Service", "Service", "サービス"}, words}
	serviceName      = column{label{"Name", "Name", "名前"}, words}
	status           = column{label{"Status", "Status", "状態"}, words}
	subscription     = column{label{"Subscription", "Subskription", "サブスクリプション"}, words}
	subscriptions    = column{label{"Subscriptions", "Subskriptionen", "サブスクリプション数"}, figure}
	supplier         = column{label{"Supplier", "Anbieter", "サプライヤー"}, words}
	supplierID       = column{label{"Supplier ID", "Anbieter-ID", "サプライヤーID"}, words}
	supplierShare    = column{label{"Supplier's share", "Anteil des Anbieters", "サプライヤーの取り分"}, summed}
	technicalService = column{label{"Technical service", "Technischer Service", "技術サービス"}, words}
	timeUnit         = column{label{"Unit", "Einheit", "単位"}, words}
	users            = column{label{"Users", "Benutzer", "ユーザー数"}, figure}
	vat              = column{label{"VAT", "Umsatzsteuer", "消費税"}, summed}
)
