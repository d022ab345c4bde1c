package settings

import "time"

// The settings that more than one service reads.
var (
	BaseURL = define("BASE_URL", "", webAddress,
		"The start of links in mails and login URLs. Without it, BASE_URL_HTTPS or the server's own address.")
	BaseURLHTTPS = define("BASE_URL_HTTPS", "", webAddress,
		"The start of login URLs for applications that use HTTPS.")
	TimeZone = define("TIME_ZONE_ID", "UTC", zone,
		"The zone in which billing periods and timers start.")
	WSTimeout = define("WS_TIMEOUT", "30000", durationWithin(time.Millisecond, time.Hour),
		"How long a call to a partner may take.")
	MaxLoginAttempts = define("MAX_NUMBER_LOGIN_ATTEMPTS", "3", numberFrom(1),
		"The wrong passwords in a row that lock an account.")
	InvoiceAsDefault = define("SUPPLIER_SETS_INVOICE_AS_DEFAULT", "false", flag,
		"Whether new suppliers and resellers offer invoice to new customers and services.")
	HidePaymentInformation = define("HIDE_PAYMENT_INFORMATION", "false", flag,
		"Whether customers can subscribe to chargeable services without payment data, and get an invoice.")
)
