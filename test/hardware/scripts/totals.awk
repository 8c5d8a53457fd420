# Totals and means of a table's third column, by its second.
BEGIN { FS = "," }
{ total[$2] += $3; count[$2]++; if ($4 ~ /^[a-m].*e/) matched++ }
END { for (key in total) printf "%s %d %.2f\n", key, total[key], total[key] / count[key]; print matched }
