package settings

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The settings of single sign-on. Those in SignOn hold for the default tenant;
// every other tenant has its own.
var (
	DefaultTenantID = define("SSO_DEFAULT_TENANT_ID", "8f96dede", shortText,
		"The tenant ID that stands for the organizations outside any tenant.")
	SAMLResponseSHA1 = define("SAML_RESPONSE_SHA1", "false", flag,
		"Whether createSamlResponse signs with SHA-1, as OSCM does, in place of SHA-256.")

	STSURL           = define("SSO_STS_URL", "", webAddress, "The token service that the WSDLs of the STS endpoints name.")
	STSMetadataURL   = define("SSO_STS_METADATA_URL", "", webAddress, "The address of that token service's metadata.")
	STSKeySize       = define("SSO_STS_ENCKEY_LEN", "128", anyOf("128", "192", "256"), "The bits of the proof key that clients ask that token service for.")
	ProviderURL      = define("SSO_IDP_URL", "", webAddress, "Where browsers are sent to log in.")
	ProviderMethod   = define("SSO_IDP_AUTHENTICATION_REQUEST_HTTP_METHOD", "POST", anyOf("GET", "POST"), "How browsers are sent there.")
	ProviderIssuerID = define("SSO_IDP_SAML_ASSERTION_ISSUER_ID", "", shortText, "The entity ID of the identity provider for browsers.")
	LogoutURL        = define("SSO_LOGOUT_URL", "", webAddress, "Where browsers are sent to log out.")
	IssuerID         = define("SSO_ISSUER_ID", "", shortText, "The entity ID under which the identity provider knows Souk.")

	SignOn = []Setting[string]{STSURL, STSMetadataURL, STSKeySize, ProviderURL, ProviderMethod, ProviderIssuerID, LogoutURL, IssuerID}
)

func shortText(text string) (string, error) {
	if len(text) > 1024 {
		return "", errors.New("it must have at most 1024 bytes")
	}
	return text, nil
}

func anyOf(choices ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if text = strings.ToUpper(text); !slices.Contains(choices, text) {
			return "", fmt.Errorf("it must be one of %v", choices)
		}
		return text, nil
	}
}
