import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.TreeSet;
import java.util.UUID;
import javax.crypto.spec.SecretKeySpec;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.ws.security.WSConstants;
import org.apache.ws.security.WSDataRef;
import org.apache.ws.security.WSEncryptionPart;
import org.apache.ws.security.WSPasswordCallback;
import org.apache.ws.security.WSSConfig;
import org.apache.ws.security.WSSecurityEngine;
import org.apache.ws.security.WSSecurityEngineResult;
import org.apache.ws.security.conversation.dkalgo.P_SHA1;
import org.apache.ws.security.message.WSSecEncrypt;
import org.apache.ws.security.message.WSSecHeader;
import org.apache.ws.security.message.WSSecSignature;
import org.apache.ws.security.message.WSSecTimestamp;
import org.apache.ws.security.message.token.SecurityTokenReference;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/**
 * Calls an STS endpoint the way OSCM's Java clients do, with Apache WSS4J: it gets a holder-of-key
 * token from Souk's token service, signs and encrypts the request, and opens the answer.
 * run-sts.sh starts it.
 */
public class SymmetricCall {
    static final String SOAP = "http://schemas.xmlsoap.org/soap/envelope/";
    static final String ADDRESSING = "http://www.w3.org/2005/08/addressing";
    static final String TRUST = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
    static final String SERVER = System.getenv().getOrDefault("SOUK_SERVER", "https://127.0.0.1:8081");
    static final HttpClient HTTP = HttpClient.newHttpClient();

    record Token(Element assertion, byte[] proofKey) {}

    public static void main(String[] userIds) throws Exception {
        WSSConfig.init();
        Token token = requestToken(System.getenv("SOUK_USER"), System.getenv("SOUK_PASSWORD"));
        String endpoint = SERVER + "/IdentityService/STS";
        Document request = null;
        for (String userId : userIds) {
            request = protect(getUser(endpoint, userId), token);
            Document answer = post(endpoint, request);
            System.out.println("signed and encrypted: " + open(answer, token));
            Element fault = find(answer, "messageKey");
            System.out.println(userId + ": " + (fault != null ? fault : find(answer, "status")).getTextContent());
        }
        System.out.println("sent again: " + find(post(endpoint, request), "faultcode").getTextContent());
    }

    static Token requestToken(String user, String password) throws Exception {
        byte[] entropy = new byte[16];
        new SecureRandom().nextBytes(entropy);
        Document request = parse("""
            <S:Envelope xmlns:S="%s"><S:Header>
              <Security xmlns="%s"><UsernameToken><Username/><Password/></UsernameToken></Security>
            </S:Header><S:Body><RequestSecurityToken xmlns="%3$s">
              <RequestType>%3$s/Issue</RequestType><KeyType>%3$s/SymmetricKey</KeyType><KeySize>128</KeySize>
              <Entropy><BinarySecret>%4$s</BinarySecret></Entropy>
            </RequestSecurityToken></S:Body></S:Envelope>"""
            .formatted(SOAP, WSConstants.WSSE_NS, TRUST, Base64.getEncoder().encodeToString(entropy)).getBytes(UTF_8));
        find(request, "Username").setTextContent(user);
        find(request, "Password").setTextContent(password);

        Document answer = post(SERVER + "/TokenService", request);
        if (find(answer, "Fault") != null) {
            throw new IllegalStateException(find(answer, "faultstring").getTextContent());
        }
        byte[] serverEntropy = Base64.getDecoder().decode(find(answer, "BinarySecret").getTextContent());
        return new Token(find(answer, "Assertion"), new P_SHA1().createKey(entropy, serverEntropy, 0, 16));
    }

    static Document getUser(String endpoint, String userId) throws Exception {
        Document request = parse("""
            <S:Envelope xmlns:S="%s" xmlns:wsa="%s"><S:Header>
              <wsa:To>%s</wsa:To>
              <wsa:Action S:mustUnderstand="1">http://oscm.org/xsd/IdentityService/getUserRequest</wsa:Action>
              <wsa:MessageID>urn:uuid:%s</wsa:MessageID>
              <auth xmlns="http://com/auth/" S:actor="cm.service.version">v1.9</auth>
            </S:Header><S:Body><o:getUser xmlns:o="http://oscm.org/xsd"><user><o:userId/></user></o:getUser></S:Body></S:Envelope>"""
            .formatted(SOAP, ADDRESSING, endpoint, UUID.randomUUID()).getBytes(UTF_8));
        find(request, "userId").setTextContent(userId);
        return request;
    }

    /** Signs and then encrypts, both with the proof key. */
    static Document protect(Document request, Token token) throws Exception {
        String assertionId = token.assertion().getAttribute("ID");
        WSSecHeader header = new WSSecHeader();
        header.insertSecurityHeader(request);
        new WSSecTimestamp().build(request, header);

        List<WSEncryptionPart> parts = new ArrayList<>(List.of(
                new WSEncryptionPart("Body", SOAP, ""), new WSEncryptionPart("Timestamp", WSConstants.WSU_NS, "")));
        for (String name : List.of("To", "Action", "MessageID")) {
            parts.add(new WSEncryptionPart(name, ADDRESSING, ""));
        }
        WSSecSignature signature = new WSSecSignature();
        // Souk answers with the same kind of reference. Debian's WSS4J has no SAML support, and
        // could not verify a signature that names the assertion by key identifier.
        signature.setKeyIdentifierType(WSConstants.CUSTOM_SYMM_SIGNING);
        signature.setCustomTokenValueType(WSConstants.WSS_SAML2_KI_VALUE_TYPE);
        signature.setCustomTokenId(assertionId);
        signature.setSecretKey(token.proofKey());
        signature.setSignatureAlgorithm(WSConstants.HMAC_SHA1);
        signature.setParts(parts);
        signature.build(request, null, header);

        SecurityTokenReference reference = new SecurityTokenReference(request);
        reference.addWSSENamespace();
        reference.addTokenType(WSConstants.WSS_SAML2_TOKEN_TYPE);
        reference.setKeyIdentifier(WSConstants.WSS_SAML2_KI_VALUE_TYPE, assertionId);
        WSSecEncrypt encryption = new WSSecEncrypt();
        encryption.setSymmetricEncAlgorithm(WSConstants.AES_128);
        encryption.setSymmetricKey(new SecretKeySpec(token.proofKey(), "AES"));
        encryption.setEphemeralKey(token.proofKey());
        encryption.setEncryptSymmKey(false);
        encryption.setSecurityTokenReference(reference);
        encryption.prepare(request, null);
        encryption.addExternalRefElement(encryption.encryptForRef(null, List.of(new WSEncryptionPart("Body", SOAP, "Content"))), header);

        Element security = header.getSecurityHeader();
        security.insertBefore(request.importNode(token.assertion(), true), security.getFirstChild());
        return request;
    }

    /** Decrypts and verifies an answer in place, and returns the parts that were signed and those encrypted. */
    @SuppressWarnings("unchecked")
    static List<TreeSet<String>> open(Document answer, Token token) throws Exception {
        TreeSet<String> signed = new TreeSet<>(), encrypted = new TreeSet<>();
        for (WSSecurityEngineResult result : new WSSecurityEngine().processSecurityHeader(answer, null, callbacks -> {
            for (var callback : callbacks) {
                ((WSPasswordCallback) callback).setKey(token.proofKey());
            }
        }, null)) {
            List<WSDataRef> references = (List<WSDataRef>) result.getOrDefault(WSSecurityEngineResult.TAG_DATA_REF_URIS, List.of());
            boolean isSignature = result.get(WSSecurityEngineResult.TAG_ACTION).equals(WSConstants.SIGN);
            references.forEach(part -> (isSignature ? signed : encrypted).add(part.getName().getLocalPart()));
        }
        return List.of(signed, encrypted);
    }

    static Document post(String url, Document request) throws Exception {
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        TransformerFactory.newInstance().newTransformer().transform(new DOMSource(request), new StreamResult(body));
        return parse(HTTP.send(HttpRequest.newBuilder(URI.create(url)).header("Content-Type", "text/xml; charset=utf-8")
                .POST(HttpRequest.BodyPublishers.ofByteArray(body.toByteArray())).build(), HttpResponse.BodyHandlers.ofByteArray()).body());
    }

    static Document parse(byte[] xml) throws Exception {
        return DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(new ByteArrayInputStream(xml));
    }

    static Element find(Document document, String localName) {
        return (Element) document.getElementsByTagNameNS("*", localName).item(0);
    }
}
