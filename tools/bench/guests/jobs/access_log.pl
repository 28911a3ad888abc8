# Writes a web server's log and summarises it: formatting, regular expressions, hashes and sorting.
my @sections = qw(news shop help blog static);
my ($seed, %bytes, %errors) = (7);
for my $second (1 .. 25000) {
  $seed = ($seed * 1103 + 377) % 1000003;
  my $line = sprintf '[%02d:%02d:%02d] "GET /%s/page%d.html?user=%x" %d %d', $second / 3600, $second / 60 % 60,
    $second % 60, $sections[$seed % 5], $seed % 311, $seed, $seed % 17 ? 200 : 404, $seed % 9000;
  my ($hour, $path, $status, $size) = $line =~ /^\[(\d+):[^\]]*\] "GET ([^?"]+)[^"]*" (\d{3}) (\d+)$/ or die $line;
  $path =~ s/\.html$//;
  $bytes{join "-", reverse split m{/}, uc $path} += $size;
  $errors{$hour}++ if $status >= 400;
}
print "$_ $bytes{$_}\n" for (sort { $bytes{$b} <=> $bytes{$a} or $a cmp $b } keys %bytes)[0 .. 4];
print "$_ $errors{$_}\n" for sort keys %errors;
