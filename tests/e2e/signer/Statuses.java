import java.io.IOException;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.ocsp.CertID;
import org.bouncycastle.asn1.ocsp.ResponderID;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.CRLNumber;
import org.bouncycastle.asn1.x509.CRLReason;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.IssuingDistributionPoint;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.X509v2CRLBuilder;
import org.bouncycastle.cert.ocsp.BasicOCSPRespBuilder;
import org.bouncycastle.cert.ocsp.CertificateID;
import org.bouncycastle.cert.ocsp.CertificateStatus;
import org.bouncycastle.cert.ocsp.OCSPException;
import org.bouncycastle.cert.ocsp.RespID;
import org.bouncycastle.cert.ocsp.RevokedStatus;
import org.bouncycastle.cert.ocsp.UnknownStatus;

/** CRLs and OCSP replies. */
final class Statuses {
    private static final int HOUR = 3600;

    private Statuses() { }

    static byte[] crl(Order order) throws IOException {
        Identity issuer = order.identity("issuer");
        var builder = new X509v2CRLBuilder(issuer.certificate().getSubject(), order.time("made", -HOUR));
        builder.setNextUpdate(order.time("next_update", HOUR));
        for (byte[] listed : order.files("listed")) {
            BigInteger serial = new X509CertificateHolder(listed).getSerialNumber();
            builder.addCRLEntry(serial, order.time("since", -HOUR), order.number("reason", CRLReason.keyCompromise));
        }
        if (order.has("delta")) {
            builder.addExtension(Extension.deltaCRLIndicator, true, new CRLNumber(BigInteger.ONE));
        }
        if (order.has("partition")) {
            var onlyAuthorities = new IssuingDistributionPoint(null, false, true, null, false, false);
            builder.addExtension(Extension.issuingDistributionPoint, true, onlyAuthorities);
        }
        return builder.build(issuer.key().signer()).getEncoded();
    }

    /** The basic response, which is what a signature carries. */
    static byte[] ocsp(Order order) throws IOException, OCSPException {
        Identity responder = order.identity("responder");
        var name = order.has("by_name")
            ? new ResponderID(responder.certificate().getSubject())
            : new ResponderID(new DEROctetString(responder.key().id()));
        var builder = new BasicOCSPRespBuilder(new RespID(name));
        var nextUpdate = order.has("next_update") ? order.time("next_update", 0) : null;
        for (String word : order.has("status") ? order.texts("status") : List.of("good")) {
            CertificateStatus status = switch (word) {
                case "revoked" -> new RevokedStatus(
                    order.time("since", -HOUR), order.number("reason", CRLReason.keyCompromise));
                case "unknown" -> new UnknownStatus();
                default -> CertificateStatus.GOOD;
            };
            builder.addResponse(subject(order), status, order.time("made", 0), nextUpdate);
        }
        var carried = order.has("with_certificate") ? new X509CertificateHolder[] {responder.certificate()} : null;
        return builder.build(responder.key().signer(), carried, order.time("made", 0)).getEncoded();
    }

    /** With `key_hash`, that byte fills the hash of the issuer's key. `id_hash` misnames the hash function. */
    private static CertificateID subject(Order order) throws OCSPException {
        Identity issuer = order.identity("issuer");
        BigInteger serial = order.identity("subject").certificate().getSerialNumber();
        CertID id = new CertificateID(issuer.key().hash().calculator(), issuer.certificate(), serial).toASN1Primitive();
        byte[] keyHash = id.getIssuerKeyHash().getOctets();
        if (order.has("key_hash")) {
            Arrays.fill(keyHash, (byte) order.number("key_hash", 0));
        }
        var hash = order.has("id_hash")
            ? new AlgorithmIdentifier(new ASN1ObjectIdentifier(order.text("id_hash")))
            : id.getHashAlgorithm();
        return new CertificateID(
            new CertID(hash, id.getIssuerNameHash(), new DEROctetString(keyHash), id.getSerialNumber()));
    }
}
