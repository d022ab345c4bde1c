package partner

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/validate"
)

const mostOrigins = 20

var (
	hostName   = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)
	usualPorts = map[string]string{"https": "443", "http": "80"}
)

// parseOrigins spells each origin as a browser does, and drops repeats.
func parseOrigins(sent []string) (origins store.Set[string], err error) {
	if len(sent) == 0 {
		return nil, fault.Required("origins")
	} else if len(sent) > mostOrigins {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "origins", fmt.Sprintf("can be %d at most", mostOrigins))
	}
	for _, text := range sent {
		if err := validate.Text("origins", text, validate.MaxDescription); err != nil {
			return nil, err
		}
		origin, err := parseOrigin(strings.TrimSpace(text))
		if err != nil {
			return nil, fault.Invalid(gen.ReasonEnumURL, "origins", fmt.Sprintf("cannot include %q: %v", text, err), text)
		}
		origins.Add(origin)
	}
	return origins, nil
}

func parseOrigin(text string) (string, error) {
	address, origin, err := parseAddress(text)
	if err == nil && (address.Path != "" && address.Path != "/" || address.RawQuery != "" || address.Fragment != "") {
		return "", fmt.Errorf("an origin has no path or query, so write %s", origin)
	}
	return origin, err
}

// parseAddress reads the address of a page that may hold a token.
func parseAddress(text string) (address *url.URL, origin string, err error) {
	address, err = url.Parse(text)
	if err != nil || usualPorts[address.Scheme] == "" || address.Hostname() == "" || address.User != nil {
		return nil, "", errors.New("it must look like https://app.example or https://app.example:8443")
	}
	host := strings.ToLower(address.Hostname())
	ip, notIP := netip.ParseAddr(host)
	port, badPort := strconv.ParseUint(cmp.Or(address.Port(), usualPorts[address.Scheme]), 10, 16)
	switch {
	case badPort != nil || port == 0:
		return nil, "", errors.New("its port must lie between 1 and 65535")
	case notIP == nil && ip.Zone() == "":
		host = ip.String()
	case !hostName.MatchString(host):
		return nil, "", errors.New("its host must be one name without wildcards, and an international one in its xn-- form")
	}
	if address.Scheme == "http" && host != "localhost" && !ip.IsLoopback() {
		return nil, "", errors.New("only localhost and loopback addresses may use http")
	}
	host = strings.TrimSuffix(net.JoinHostPort(host, strconv.FormatUint(port, 10)), ":"+usualPorts[address.Scheme])
	return address, address.Scheme + "://" + host, nil
}
