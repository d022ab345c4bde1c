package console

import "github.com/souk-project/souk/server/web"

var partnerSections []section

func routePartner(*web.Site) {}
