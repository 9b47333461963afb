import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Base64;

/**
 * DSTU 4145 certificates, statuses and signatures by Bouncy Castle, for harness/signing/bouncy_castle.py. Each line of
 * input is one order, and each line of output its result in base64. Keys never leave the process.
 */
public final class Main {
    private Main() { }

    public static void main(String[] arguments) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            System.out.println(Base64.getEncoder().encodeToString(make(new Order(line))));
        }
    }

    private static byte[] make(Order order) throws Exception {
        return switch (order.text("make")) {
            case "certificate" -> Certificates.issue(order);
            case "crl" -> Statuses.crl(order);
            case "ocsp" -> Statuses.ocsp(order);
            case "time_stamp" -> Documents.timeStamp(order);
            case "signature" -> Documents.signature(order);
            case "x_long" -> Documents.extend(order);
            default -> throw new IllegalArgumentException(order.text("make"));
        };
    }
}
