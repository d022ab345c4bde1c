package console

import "github.com/souk-project/souk/server/web"

var entitlementSections []section

func routeEntitlement(*web.Site) {}
