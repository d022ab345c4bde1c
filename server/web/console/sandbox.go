package console

import "github.com/souk-project/souk/server/web"

var sandboxSections []section

func routeSandbox(*web.Site) {}
