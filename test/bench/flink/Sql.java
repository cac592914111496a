// Runs Flink SQL in one process. Arguments: settings as -Dname=value, then the statements.
// When the last statement's job ends, it prints what the job used, as JSON.
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.TableResult;

public class Sql {
  public static void main(String[] arguments) {
    try {
      run(arguments);
      System.exit(0);
    } catch (Exception failure) {
      failure.printStackTrace();
      System.exit(1);
    }
  }

  static double cpuSeconds() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis() / 1e3;
  }

  static void run(String[] arguments) throws Exception {
    var settings = new Configuration();
    int at = 0;
    for (; arguments[at].startsWith("-D"); at++) {
      var pair = arguments[at].substring(2).split("=", 2);
      settings.setString(pair[0], pair[1]);
    }
    var tables =
        TableEnvironment.create(
            EnvironmentSettings.newInstance().inStreamingMode().withConfiguration(settings).build());
    TableResult last = null;
    for (; at < arguments.length; at++) last = tables.executeSql(arguments[at]);

    double cpuToStart = cpuSeconds();
    System.err.println("the job is submitted");
    var job = last.getJobClient().orElseThrow().getJobExecutionResult().get();
    double jobSeconds = job.getNetRuntime() / 1e3;
    double cpuSeconds = cpuSeconds() - cpuToStart;
    var status = Files.readString(Path.of("/proc/self/status"));
    long peak = Long.parseLong(status.replaceAll("(?s).*VmHWM:\\s+(\\d+).*", "$1"));
    System.out.println(
        "{\"jobSeconds\":%s,\"cpuSeconds\":%s,\"mebibytes\":%s}"
            .formatted(jobSeconds, cpuSeconds, peak / 1024));
  }
}
