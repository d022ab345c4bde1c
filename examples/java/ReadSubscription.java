import java.net.URL;
import java.util.Map;
import javax.xml.ws.BindingProvider;
import org.oscm.xsd.ObjectNotFoundException;
import org.oscm.xsd.SubscriptionService;
import org.oscm.xsd.SubscriptionService_Service;
import org.oscm.xsd.VoSubscriptionDetails;

/**
 * Reads subscriptions with a client that wsimport generated, and catches a typed fault.
 * run.sh builds and starts it. With a key store it uses mutual TLS instead of a password.
 */
public class ReadSubscription {
    public static void main(String[] ids) throws Exception {
        URL wsdl = new URL(System.getProperty("souk.wsdl"));
        SubscriptionService subscriptions = new SubscriptionService_Service(wsdl).getPort(SubscriptionService.class);
        if (System.getProperty("javax.net.ssl.keyStore") == null) {
            Map<String, Object> context = ((BindingProvider) subscriptions).getRequestContext();
            context.put(BindingProvider.USERNAME_PROPERTY, System.getenv("SOUK_USER"));
            context.put(BindingProvider.PASSWORD_PROPERTY, System.getenv("SOUK_PASSWORD"));
        }

        for (String id : ids) {
            try {
                VoSubscriptionDetails found = subscriptions.getSubscriptionDetails(id);
                System.out.printf("%s: %s, %s %s, %d assigned%n", id, found.getStatus(),
                        found.getPriceModel().getPricePerPeriod(), found.getPriceModel().getCurrencyISOCode(),
                        found.getUsageLicenses().size());
            } catch (ObjectNotFoundException missing) {
                System.out.printf("%s: %s (%s)%n", id, missing.getFaultInfo().getMessageKey(), missing.getFaultInfo().getClassEnum());
            }
        }
    }
}
